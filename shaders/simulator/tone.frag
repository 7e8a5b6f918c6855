uniform sampler2D light;
uniform sampler2D bloom;
uniform float bloom_share;
uniform float exposure;  // 0 for no tone mapping
in vec2 at;
out vec4 result;

void main() {
  vec4 own = texelFetch(light, ivec2(gl_FragCoord.xy), 0);
  vec3 sum = own.rgb + bloom_share * texture(bloom, at).rgb;
  result = vec4(exposure > 0 ? 1 - exp(-exposure * sum) : sum, own.a);
}
