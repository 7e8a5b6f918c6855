// Light and air for modelled scenes, in the camera's axes. Colours are linear, and white is 1.
uniform mat4 camera_from_model;
uniform float near_m;
uniform vec3 up;
uniform vec4 sun;  // the way to it, and its strength

// weather/illumination.cpp is the reference. Each lamp has five vectors: position and radius, light and type,
// and the beam's three axes.
uniform vec4 lamps[5 * 32];
uniform float lamp_count;
uniform float extinction_per_m;
const float kPi = 3.14159265;
const float kSpot = 1;
const float kDirectional = 2;
const float kFlakeAsymmetry = 0.3;
const vec3 kSnow = vec3(0.88, 0.90, 0.93);

vec3 from_model(vec3 v, float is_place) { return (camera_from_model * vec4(v, is_place)).xyz; }

vec4 to_screen(vec3 point) { return clip_from_camera * vec4(point, 1); }

float beam_share(int lamp, vec3 along) {
  if (lamps[5 * lamp + 1].w != kSpot) return 1.0;
  vec3 in_beam = vec3(dot(lamps[5 * lamp + 2].xyz, along), dot(lamps[5 * lamp + 3].xyz, along),
                      dot(lamps[5 * lamp + 4].xyz, along));
  return in_beam.x < -0.9 ? 0.0 : exp2(-min(dot(in_beam.yz, in_beam.yz) * 2 / (1 + in_beam.x), 60));
}

// The light that arrives at a point, and the way that it travels.
vec3 arrival(int lamp, vec3 point, out vec3 along) {
  vec4 place = lamps[5 * lamp];
  vec4 light = lamps[5 * lamp + 1];
  along = lamps[5 * lamp + 2].xyz;
  if (light.w == kDirectional) return light.rgb;
  float distance_m = max(distance(point, place.xyz), 1e-4);
  along = (point - place.xyz) / distance_m;
  return light.rgb * (beam_share(lamp, along) * exp(-extinction_per_m * distance_m) /
                      (distance_m * distance_m + place.w * place.w));
}

float henyey_greenstein(float g, float cosine) {
  float base = 1 + g * g - 2 * g * cosine;
  return (1 - g * g) / (4 * kPi * base * sqrt(base));
}

vec3 lamplight_on(vec3 point, vec3 normal) {
  vec3 sum = vec3(0);
  for (int i = 0; i < int(lamp_count); ++i) {
    vec3 along;
    vec3 light = arrival(i, point, along);
    sum += light * (max(0, -dot(normal, along)) / kPi);
  }
  return sum;
}

// `open` and `sunlit` are the shares of the sky and the sun that it sees. Alpha is 10 m over the depth.
vec4 shade(vec3 point, vec3 normal, vec3 albedo, float open, float sunlit) {
  // In a pixel that the horizon cuts, interpolation can pass infinity, and come out behind the camera.
  if (point.z < 0) point = -point;
  // Cloud is brightest overhead and towards the sun, and snow on the ground lights all from below.
  float blue = min(1.5 * sun.w, 1);
  float sky = 0.74 + 0.4 * dot(normal, up) + 0.7 * (1 - blue) * dot(normal, sun.xyz - up * dot(up, sun.xyz));
  vec3 light = airlight * mix(vec3(1), vec3(0.3, 0.36, 0.46), blue) * (max(sky, 0.45) * open);
  light += vec3(1, 0.93, 0.8) * (sun.w * sunlit * max(0, dot(normal, sun.xyz)));
  if (lamp_count > 0) light += lamplight_on(point, normal);  // in software, even an empty loop runs once
  return vec4(mix(airlight, albedo * light, exp(-optical_depth(point / point.z, point.z))), 10 / point.z);
}
