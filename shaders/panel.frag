uniform sampler2D image;
in vec2 at;
in vec4 colour;
out vec4 result;

void main() { result = colour * texture(image, at); }
