uniform sampler2D atlas;
uniform sampler2D airlight_gain;
uniform float samples;  // of a pixel, along each axis
in vec2 on_quad;
flat in vec2 cell;
flat in vec4 lighting;
flat in float range_m;
out vec4 result;  // colour is multiplied by alpha

void main() {
  // No smaller texture is used: the samples of all subframes together do the averaging.
  vec2 at = 0.5 + 0.5 * clamp(on_quad, -0.98, 0.98);
  float opacity = textureLod(atlas, vec2((cell.x + at.x) / cell.y, at.y), 0).r;
  if (cell.x < 0) opacity = step(length(on_quad), 1);
  vec2 place = gl_FragCoord.xy / (size * samples);
  vec3 skylight = airlight * texture(airlight_gain, place).r * (1 + (lighting.a - 1) * exp(-fog_per_m * range_m));
  result = opacity * vec4(skylight + lighting.a * lighting.rgb, 1);
}
