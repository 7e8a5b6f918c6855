// What a pixel has over the threshold, in its own colour.
uniform sampler2D light;
uniform float threshold;
out vec4 result;

void main() {
  vec3 own = texelFetch(light, ivec2(gl_FragCoord.xy), 0).rgb;
  float peak = max(own.r, max(own.g, own.b));
  result = vec4(own * max(peak - threshold, 0) / max(peak, 1e-6), 0);
}
