// One triangle over the whole target.
out vec2 at;

void main() {
  at = vec2(gl_VertexID % 2, gl_VertexID / 2) * 2;
  gl_Position = vec4(2 * at - 1, 0, 1);
}
