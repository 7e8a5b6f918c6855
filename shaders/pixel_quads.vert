// One quad for each pixel, facing the camera at the pixel's depth, and just large enough to fill it.
uniform sampler2D depth_m;
flat out ivec2 pixel;

void main() {
  int index = gl_VertexID / 6;
  pixel = ivec2(index % int(size.x), index / int(size.x));
  float depth = clamp(texelFetch(depth_m, pixel, 0).r, 0.1, 1e5);
  gl_Position = to_clip(depth * ray_through(vec2(pixel) + 0.5 * quad_corner(gl_VertexID)), depth, vec2(0));
}
