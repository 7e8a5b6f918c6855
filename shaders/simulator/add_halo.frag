uniform sampler2D scene;
uniform sampler2D halo;
in vec2 at;
out vec4 result;

void main() { result = vec4(texelFetch(scene, ivec2(gl_FragCoord.xy), 0).rgb + texture(halo, at).rgb, 1); }
