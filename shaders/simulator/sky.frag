out vec4 result;

void main() {
  vec3 ray = ray_through(gl_FragCoord.xy - 0.5);
  float rise = max(dot(ray, up), 1e-3);
  vec3 blue = mix(airlight, vec3(0.13, 0.27, 0.62), min(1.5 * sun.w, 1) * sqrt(rise / length(ray)));
  // The weather is a layer some hundreds of metres deep.
  result = vec4(mix(airlight, blue, exp(-optical_depth(ray, 400 / rise))), 0);
}
