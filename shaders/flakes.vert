// One instance is a flake: a crystal's one quad, or an aggregate's three perpendicular ones.
layout(location = 0) in vec4 place;   // position, and the quads' radius
layout(location = 1) in vec4 motion;  // velocity, and the depth out to which it is drawn
layout(location = 2) in vec4 pose;    // a quaternion
layout(location = 3) in vec4 spin;    // in rad/s, and the texture's number, or -1 for a drop
layout(location = 4) in vec4 light;   // of lamps, and the brightness over the airlight's

uniform sampler2D atlas;
uniform float time_s;  // from the middle of the exposure
uniform vec2 jitter_px;
uniform vec2 lens_m;  // the point of the aperture that this subframe is seen from
uniform float windscreen_m;
uniform float faces_camera;

out vec2 on_quad;
flat out vec2 cell;  // in the atlas: its number, and how many there are
flat out vec4 lighting;
flat out float range_m;

vec3 rotated(vec4 by, vec3 v) { return v + 2 * cross(by.xyz, cross(by.xyz, v) + by.w * v); }

void main() {
  int cells = textureSize(atlas, 0).x / textureSize(atlas, 0).y;
  int aggregates = cells / 2;
  int quad = gl_VertexID / 6;
  bool is_crystal = int(spin.w) >= aggregates;
  bool is_drop = spin.w < 0;
  vec3 centre = place.xyz + time_s * motion.xyz;
  on_quad = quad_corner(gl_VertexID);
  cell = vec2(is_crystal || is_drop ? int(spin.w) : (int(spin.w) + quad) % aggregates, cells);
  lighting = light;
  range_m = length(centre);
  if (centre.z < windscreen_m || centre.z > motion.w || ((is_crystal || is_drop) && quad > 0)) {
    gl_Position = vec4(2, 2, 0, 1);
    return;
  }

  vec3 flat_on = vec3(on_quad, 0);
  float rate = length(spin.xyz);
  vec4 turn = vec4(spin.xyz / rate * sin(rate * time_s / 2), cos(rate * time_s / 2));
  vec3 corner = rotated(turn, rotated(pose, quad == 0 ? flat_on : quad == 1 ? flat_on.zxy : flat_on.yzx));
  if (faces_camera > 0 || is_drop) {
    vec3 sight = centre / range_m;
    vec3 across = normalize(cross(sight, rotated(turn, rotated(pose, vec3(1, 0, 0)))));
    corner = on_quad.x * across + on_quad.y * cross(sight, across);
  }
  gl_Position = to_clip(centre + place.w * corner - vec3(lens_m, 0), centre.z, jitter_px);
}
