uniform sampler2D scene;
uniform sampler2D flakes;
uniform float samples;  // of the scene, along each axis; a pixel's are all alike
uniform float hides;    // 0 if flakes only add their light
layout(location = 0) out vec4 result;
layout(location = 1) out float transmittance;

void main() {
  vec4 behind = texelFetch(scene, ivec2(gl_FragCoord.xy) * int(samples), 0);
  vec4 before = texelFetch(flakes, ivec2(gl_FragCoord.xy), 0);
  result = vec4(behind.rgb * (1 - hides * before.a) + before.rgb, min(before.a, 1));
  transmittance = behind.a;
}
