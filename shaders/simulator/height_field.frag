uniform sampler2D relief;  // a height and its slopes, round 0.5
uniform sampler2D ground;  // sRGB
uniform vec4 ground_frame;  // its lowest corner, and its size
uniform float relief_m;
uniform float closed_m;  // the depth that hides the ground
uniform float steepest;  // the cosine of the slope from which rock shows
uniform float is_cap;    // only its snow is drawn
centroid in vec3 point;
centroid in vec3 normal;
in vec2 on_plan;
centroid in vec3 state;
out vec4 result;

void main() {
  vec3 lumps = texture(relief, on_plan / relief_m).rgb - 0.5;
  vec3 waves = texture(relief, on_plan / (7.3 * relief_m)).rgb - 0.5;
  float rough = lumps.r + waves.r;
  float cover = smoothstep(0.1, 1, state.x / closed_m * (1 + 1.5 * rough) + min(state.x / closed_m, 0.5) * rough);
  cover *= smoothstep(steepest - 0.05, steepest + 0.05, dot(normalize(normal), up) + 0.45 * lumps.r);
  vec3 bare = pow(texture(ground, (on_plan - ground_frame.xy) / ground_frame.zw).rgb, vec3(2.2)) * (1 + 0.9 * rough);
  if (is_cap > 0 && cover < 0.3) discard;
  vec3 bumps = from_model(vec3(lumps.gb + 0.7 * waves.gb, 0), 0) * mix(0.6, 0.16, cover);
  result = shade(point, normalize(normalize(normal) + bumps), mix(bare, kSnow, max(cover, is_cap)), state.y, state.z);
}
