// What fog and undrawn snow scatter of the lamps' light, once.
uniform sampler2D scene;
uniform float fog_asymmetry;
uniform vec2 undrawn;  // its extinction, and the mean depth at which it starts
in vec2 at;
out vec4 result;

void main() {
  const int steps = 20;
  vec3 ray = normalize(ray_through(at * size - 0.5));
  float range_m = min(10 / max(texture(scene, at).a, 1e-4) / ray.z, 8 / extinction_per_m);
  vec3 sum = vec3(0);
  for (int i = 0; i < int(lamp_count); ++i) {
    // Steps grow with the distance from the lamp.
    vec4 lamp = lamps[5 * i];
    float nearest_m = dot(lamp.xyz, ray);
    float miss_m = length(vec2(distance(lamp.xyz, nearest_m * ray), lamp.w));
    float first = asinh(-nearest_m / miss_m);
    float stride = (asinh((range_m - nearest_m) / miss_m) - first) / steps;
    float growth = exp(stride);
    float power = exp(first + stride / 2);
    for (int k = 0; k < steps; ++k, power *= growth) {
      float at_m = nearest_m + miss_m * (power - 1 / power) / 2;
      vec3 along;
      vec3 light = arrival(i, at_m * ray, along);
      float cosine = -dot(ray, along);
      float snow_per_m = undrawn.x * min(1, at_m * ray.z / (2 * undrawn.y));
      sum += light * (fog_per_m * henyey_greenstein(fog_asymmetry, cosine) + snow_per_m * henyey_greenstein(kFlakeAsymmetry, cosine)) *
             (exp(-extinction_per_m * at_m) * stride * miss_m * (power + 1 / power) / 2);
    }
  }
  result = vec4(sum, 0);
}
