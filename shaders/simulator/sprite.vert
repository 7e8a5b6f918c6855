// One instance is a particle, as a sprite that faces the camera and is drawn out along its path.
layout(location = 0) in vec4 place;   // position, and the diameter of the area that it hides
layout(location = 1) in vec4 motion;  // its move in half an exposure, and the depth out to which it is drawn
layout(location = 2) in vec4 look;    // its radius, its texture's number and mean, and its brightness
uniform float windscreen_m;
out vec2 on_quad;
flat out vec4 paint;  // its light, and its mean opacity
flat out vec4 shape;  // its texture's number and mean, that texture's share, and the straight part of its length
flat out vec2 depth;  // and the depth over which it fades into a surface

void main() {
  // The part of the path that lies beyond the windscreen.
  vec3 half_move = motion.z < 0 ? -motion.xyz : motion.xyz;
  vec3 far = place.xyz + half_move;
  float seen = clamp((far.z - windscreen_m) / max(2 * half_move.z, 1e-6), 0, 1);
  vec3 near = far - 2 * seen * half_move;
  if (seen == 0 || place.z > motion.w) {
    gl_Position = vec4(2, 2, 0, 1);
    return;
  }
  float depth_m = sqrt(near.z * far.z);
  vec2 from = camera.xy * near.xy / near.z;
  vec2 to = camera.xy * far.xy / far.z;
  float half_px = distance(from, to) / 2;
  vec2 along = half_px > 1e-3 ? (to - from) / (2 * half_px) : vec2(1, 0);
  float own_px = look.x * camera.x / depth_m;
  float radius_px = length(vec2(own_px, 1.3));
  on_quad = quad_corner(gl_VertexID);
  vec2 pixel = (from + to) / 2 + on_quad.x * (half_px + radius_px) * along + on_quad.y * radius_px * vec2(-along.y, along.x);
  gl_Position = vec4(2 * (pixel + camera.zw + 0.5) / size - 1, 0, 1);

  vec3 middle = (near + far) / 2;
  vec3 lamplight = vec3(0);
  for (int i = 0; i < int(lamp_count); ++i) {
    vec3 way;
    vec3 light = arrival(i, middle, way);
    lamplight += light * henyey_greenstein(kFlakeAsymmetry, -dot(way, normalize(middle)));
  }
  vec3 own = look.w * (airlight + lamplight + 0.2 * sun.w);
  float area_px = kPi / 4 * pow(place.w * camera.x / depth_m, 2) * seen;
  paint = vec4(mix(airlight, own, exp(-optical_depth(middle / middle.z, middle.z))), area_px / (4 * radius_px * (half_px + radius_px)));
  float straight = half_px / (half_px + radius_px);
  shape = vec4(look.yz, look.z > 0 ? smoothstep(2, 5, own_px) * (1 - smoothstep(0.2, 0.6, straight)) : 0, straight);
  depth = vec2(depth_m, look.x);
}
