// Dear ImGui's vertices.
layout(location = 0) in vec4 place;  // in the window from its top left, and in the texture
layout(location = 1) in vec4 tint;
out vec2 at;
out vec4 colour;

void main() {
  at = place.zw;
  colour = tint;
  gl_Position = vec4((2 * place.xy / size - 1) * vec2(1, -1), 0, 1);
}
