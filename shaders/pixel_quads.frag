uniform sampler2D colour;
uniform sampler2D depth_m;
uniform sampler2D glow;
flat in ivec2 pixel;
out vec4 result;  // alpha is the transmittance at 550 nm

void main() {
  vec3 transmittance = exp(-optical_depth(ray_through(vec2(pixel)), texelFetch(depth_m, pixel, 0).r));
  vec3 lamplight = texelFetch(glow, min(pixel, textureSize(glow, 0) - 1), 0).rgb;
  vec3 seen = texelFetch(colour, pixel, 0).rgb * transmittance + airlight * (1 - transmittance);
  result = vec4(seen + lamplight, transmittance.g);
}
