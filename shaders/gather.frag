// The mean of a pixel's samples, as one subframe's part of the exposure.
uniform sampler2D layer;
uniform float samples;  // along each axis
uniform float weight;
out vec4 result;

void main() {
  int count = int(samples);
  vec4 sum = vec4(0);
  for (int i = 0; i < count * count; ++i)
    sum += texelFetch(layer, ivec2(gl_FragCoord.xy) * count + ivec2(i % count, i / count), 0);
  result = sum * weight / (samples * samples);
}
