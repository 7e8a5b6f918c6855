uniform sampler2D light;
out vec4 result;

void main() {
  vec3 linear = clamp(texelFetch(light, ivec2(gl_FragCoord.xy), 0).rgb, 0, 1);
  result = vec4(mix(12.92 * linear, 1.055 * pow(linear, vec3(1 / 2.4)) - 0.055, step(0.0031308, linear)), 1);
}
