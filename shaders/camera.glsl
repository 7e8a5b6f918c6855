// Comes before every shader. Axes are the camera's: x right, y down, z forward.
uniform vec4 camera;  // fx, fy, cx, cy
uniform mat4 clip_from_camera;
uniform vec2 size;    // in pixels
uniform vec3 fog_per_m;
uniform vec3 airlight;
// The optical depth of undrawn snow is the largest slope * depth + offset.
uniform vec4 snow_slopes[8];
uniform vec4 snow_offsets[8];

// The corners of two triangles, on -1..1.
vec2 quad_corner(int vertex) {
  const vec2 corners[6] = vec2[](vec2(-1, -1), vec2(1, -1), vec2(-1, 1), vec2(-1, 1), vec2(1, -1), vec2(1, 1));
  return corners[vertex % 6];
}

// The point of depth 1 that a place in the image shows.
vec3 ray_through(vec2 pixel) { return vec3((pixel - camera.zw) / camera.xy, 1); }

// Of fog and undrawn snow, along a ray of depth 1. Even fog would dim as much at `fog_depth_m`.
vec3 optical_depth(vec3 ray, float depth_m, float fog_depth_m) {
  vec4 most = vec4(0);
  for (int i = 0; i < snow_slopes.length(); ++i) most = max(most, snow_slopes[i] * depth_m + snow_offsets[i]);
  float snow = max(max(most.x, most.y), max(most.z, most.w));
  return min((fog_per_m * fog_depth_m + snow) * length(ray), 80);
}

vec3 optical_depth(vec3 ray, float depth_m) { return optical_depth(ray, depth_m, depth_m); }

// `depth_m` is what the depth test goes by.
vec4 to_clip(vec3 point, float depth_m, vec2 shift_px) {
  vec4 clip = clip_from_camera * vec4(point, 1);
  vec4 tested = clip_from_camera * vec4(0, 0, depth_m, 1);
  return vec4(clip.xy + 2 * shift_px / size * clip.w, tested.z / tested.w * clip.w, clip.w);
}
