// One direction of a Gaussian, from the binomial weights.
uniform sampler2D light;
uniform vec2 stride;
uniform float gain;
in vec2 at;
out vec4 result;

void main() {
  const float weights[5] = float[](70, 56, 28, 8, 1);
  vec4 sum = vec4(0);
  for (int i = -4; i <= 4; ++i) sum += weights[abs(i)] * texture(light, at + i * stride);
  result = sum * gain / 256;
}
