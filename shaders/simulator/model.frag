uniform sampler2D relief;  // a height and its slopes, round 0.5
uniform vec4 shadow;       // on the road: the middle of the plough, and half its size
centroid in vec3 point;
centroid in vec3 normal;
in vec3 albedo;
in vec2 on_road;
flat in int finish;
out vec4 result;

const int kDusted = 1;
const int kLand = 2;

// Two lanes with worn tracks, and the lines that show through.
vec3 road_albedo(float streak, float lump) {
  float left_m = on_road.y;
  float off_track_m = abs(abs(abs(left_m) - 1.85) - 0.9);
  float bare = (1 - smoothstep(0.05, 0.75, off_track_m + 1.5 * streak + 0.35 * lump)) * 0.75 + 0.22 + 0.5 * streak;
  bare *= 1 - smoothstep(3.5, 4.1, abs(left_m) + streak);
  float blur_m = fwidth(left_m) + 0.01;
  float line = (1 - smoothstep(0.07 - blur_m, 0.07 + blur_m, abs(left_m))) * step(mod(on_road.x, 12), 3);
  vec3 asphalt = mix(vec3(0.09, 0.092, 0.1) * (1 + lump), vec3(0.6, 0.42, 0.05), line);
  return mix(kSnow, asphalt, clamp(max(bare, 0.7 * line), 0, 1));
}

void main() {
  vec3 facing = normalize(normal) * (finish != kLand && dot(point, normal) > 0 ? -1 : 1);
  vec3 colour = albedo;
  float open = 1;
  vec3 lumps = texture(relief, on_road / 5).rgb - 0.5;
  vec3 streaks = texture(relief, on_road / vec2(100, 7)).rgb - 0.5;
  if (finish == kDusted) colour = mix(colour, kSnow, smoothstep(0.45, 0.75, dot(facing, up) + 1.6 * lumps.r));
  if (finish == kLand) {
    colour = road_albedo(streaks.r, lumps.r);
    facing = normalize(facing + from_model(vec3(lumps.gb, 0), 0) * (abs(on_road.y) < 4 ? 0.06 : 0.14));
    vec2 outside_m = abs(on_road - shadow.xy) - shadow.zw;
    open = mix(0.12, 1, smoothstep(-0.7, 1.0, max(outside_m.x, outside_m.y)));
  }
  result = shade(point, facing, colour, open, open);
}
