layout(location = 0) in vec4 place;   // and the finish
layout(location = 1) in vec4 facing;  // the normal, and metres along the road
layout(location = 2) in vec4 paint;   // the albedo, and metres left of the road's middle
centroid out vec3 point;
centroid out vec3 normal;
out vec3 albedo;
out vec2 on_road;
flat out int finish;

void main() {
  point = from_model(place.xyz, 1);
  normal = from_model(facing.xyz, 0);
  albedo = paint.rgb;
  on_road = vec2(facing.w, paint.w);
  finish = int(place.w);
  gl_Position = to_screen(point);
}
