// A height map, with one more ring of vertices that can reach to the horizon.
uniform sampler2D cells;  // the surface's height, the snow's depth, and the shares of sky and sun
uniform vec3 grid;        // the first cell's x and y, and a cell's size
uniform vec3 horizon;     // the ring's distance, height and snow
centroid out vec3 point;
centroid out vec3 normal;
out vec2 on_plan;
centroid out vec3 state;  // the last three of `cells`

vec4 cell_at(ivec2 index) { return texelFetch(cells, clamp(index, ivec2(0), textureSize(cells, 0) - 1), 0); }

void main() {
  ivec2 count = textureSize(cells, 0);
  ivec2 index = ivec2(gl_VertexID % (count.x + 2), gl_VertexID / (count.x + 2)) - 1;
  ivec2 inside = clamp(index, ivec2(0), count - 1);
  vec4 own = cell_at(inside);
  vec2 fall = vec2(cell_at(inside - ivec2(1, 0)).r - cell_at(inside + ivec2(1, 0)).r,
                   cell_at(inside - ivec2(0, 1)).r - cell_at(inside + ivec2(0, 1)).r);
  on_plan = grid.xy + grid.z * vec2(inside) + horizon.x * vec2(index - inside);
  if (index != inside) own.r = horizon.y;
  if (horizon.x > 0) {
    // Or whatever is at the edge would be drawn out to the horizon.
    ivec2 margin = min(inside, count - 1 - inside);
    float share = smoothstep(0, 12, float(min(margin.x, margin.y)));
    own.gba = mix(vec3(horizon.z, 1, 1), own.gba, share);
    fall *= share;
  }
  point = from_model(vec3(on_plan, own.r), 1);
  normal = from_model(normalize(vec3(fall, 2 * grid.z)), 0);
  state = own.gba;
  gl_Position = to_screen(point);
}
