uniform sampler2D colour;
uniform sampler2D depth_m;
uniform sampler2D fog_depth_m;
uniform sampler2D airlight_gain;
uniform sampler2D glow;
flat in ivec2 pixel;
out vec4 result;  // alpha is the transmittance at 550 nm

// A texture of one texel serves every pixel.
vec4 own(sampler2D map) { return texelFetch(map, min(pixel, textureSize(map, 0) - 1), 0); }

void main() {
  vec3 transmittance = exp(-optical_depth(ray_through(vec2(pixel)), own(depth_m).r, own(fog_depth_m).r));
  vec3 seen = own(colour).rgb * transmittance + airlight * own(airlight_gain).r * (1 - transmittance);
  result = vec4(seen + own(glow).rgb, transmittance.g);
}
