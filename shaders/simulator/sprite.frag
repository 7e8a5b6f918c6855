uniform sampler2D scene;
uniform sampler2D atlas;
uniform float hides;  // 0 if sprites only add their light
in vec2 on_quad;
flat in vec4 paint;
flat in vec4 shape;
flat in vec2 depth;
out vec4 result;  // colour is multiplied by alpha

void main() {
  // A bell, with a straight piece in its middle. Its mean over the quad is 1.
  vec2 from_line = vec2(max(0, abs(on_quad.x) - shape.w) / (1 - shape.w), on_quad.y);
  float bell = max(0, 1 - dot(from_line, from_line));
  float weight = bell * bell / mix(kPi / 12, 8.0 / 15, shape.w);
  vec2 at = 0.5 + 0.5 * clamp(on_quad, -0.98, 0.98);
  float cells = float(textureSize(atlas, 0).x / textureSize(atlas, 0).y);
  if (shape.z > 0) weight = mix(weight, textureLod(atlas, vec2((shape.x + at.x) / cells, at.y), 0).r / shape.y, shape.z);
  float behind_m = 10 / max(texelFetch(scene, ivec2(gl_FragCoord.xy), 0).a, 1e-5) - depth.x;
  float opacity = min(1, paint.a * weight) * clamp(0.5 + behind_m / (2 * depth.y), 0, 1);
  result = opacity * vec4(paint.rgb, hides);
}
