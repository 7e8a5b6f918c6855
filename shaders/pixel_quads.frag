uniform sampler2D colour;
uniform sampler2D depth_m;
uniform sampler2D glow;
uniform vec2 snow_lines[32];  // the optical depth of undrawn snow is the largest slope * depth + offset
flat in ivec2 pixel;
out vec4 result;  // alpha is the transmittance at 550 nm

void main() {
  float depth = texelFetch(depth_m, pixel, 0).r;
  float snow = 0;
  for (int i = 0; i < snow_lines.length(); ++i) snow = max(snow, snow_lines[i].x * depth + snow_lines[i].y);
  vec3 transmittance = exp(-min((fog_per_m * depth + snow) * length(ray_through(vec2(pixel))), 80));
  vec3 lamplight = texelFetch(glow, min(pixel, textureSize(glow, 0) - 1), 0).rgb;
  vec3 seen = texelFetch(colour, pixel, 0).rgb * transmittance + airlight * (1 - transmittance);
  result = vec4(seen + lamplight, transmittance.g);
}
