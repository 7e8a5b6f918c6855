// One instance is a lamp's own face, for sprite.frag.
out vec2 on_quad;
flat out vec4 paint;
flat out vec4 shape;
flat out vec2 depth;

void main() {
  vec4 lamp = lamps[5 * gl_InstanceID];
  vec4 light = lamps[5 * gl_InstanceID + 1];
  if (lamp.z < near_m || light.w == kDirectional) {
    gl_Position = vec4(2, 2, 0, 1);
    return;
  }
  float radius_px = length(vec2(1.3 * min(lamp.w, 0.12) * camera.x / lamp.z, 1.5));
  on_quad = quad_corner(gl_VertexID);
  gl_Position = vec4(2 * (camera.xy * lamp.xy / lamp.z + radius_px * on_quad + camera.zw + 0.5) / size - 1, 0, 1);
  // A pixel takes in 1 / f^2 steradians.
  vec3 sum = light.rgb * beam_share(gl_InstanceID, -normalize(lamp.xyz)) * pow(camera.x / lamp.z, 2) *
             exp(-optical_depth(lamp.xyz / lamp.z, lamp.z));
  const float opacity = 0.01;
  paint = vec4(sum / (4 * radius_px * radius_px * opacity), opacity);
  shape = vec4(0);
  depth = vec2(0.99 * lamp.z - 0.2, 0.05);
}
