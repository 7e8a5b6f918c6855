#include "render/gl/objects.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "render/gl/context.h"

namespace whiteout::gl {
namespace {

template <typename Generate>
Name generated(Generate generate, void (*release)(GLuint)) {
  GLuint name = 0;
  generate(1, &name);
  return {name, release};
}

Name new_framebuffer() {
  return generated(glGenFramebuffers, [](GLuint own) { glDeleteFramebuffers(1, &own); });
}
Name new_buffer() {
  return generated(glGenBuffers, [](GLuint own) { glDeleteBuffers(1, &own); });
}

void require_complete(cv::Size size) {
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
    refuse(fmt::format("the device cannot draw into {}x{} floats", size.width, size.height));
}

Name make_texture(cv::Size size, GLenum format, GLenum layout, const void* values, GLenum type = GL_FLOAT) {
  GLint largest = 0;
  glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest);
  if (std::max(size.width, size.height) > largest)
    refuse(fmt::format("{}x{} samples are beyond the device's {} a side; a lower --supersample may fit",
                       size.width, size.height, largest));
  Name name = generated(glGenTextures, [](GLuint own) { glDeleteTextures(1, &own); });
  glBindTexture(GL_TEXTURE_2D, name.get());
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
  glTexImage2D(GL_TEXTURE_2D, 0, static_cast<GLint>(format), size.width, size.height, 0, layout, type,
               values);
  for (const GLenum filter : {GL_TEXTURE_MIN_FILTER, GL_TEXTURE_MAG_FILTER})
    glTexParameteri(GL_TEXTURE_2D, filter, GL_LINEAR);
  for (const GLenum axis : {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T})
    glTexParameteri(GL_TEXTURE_2D, axis, GL_CLAMP_TO_EDGE);
  check_errors("making room for the image");
  return name;
}

std::string_view shader_text(std::string_view file, std::span<const Shader> others) {
  static constexpr std::array kShaders{
#include "render/shaders.inc"
  };
  const auto* const own = std::ranges::find(kShaders, file, &Shader::file);
  return own != kShaders.end() ? own->text : std::ranges::find(others, file, &Shader::file)->text;
}

void attach(GLuint program, GLenum stage, std::string_view file, std::string_view library,
            std::span<const Shader> others) {
  const Name shader(glCreateShader(stage), [](GLuint own) { glDeleteShader(own); });
  const std::string source =
      fmt::format("#version 330 core\n{}\n{}\n#line 1\n{}", shader_text("camera.glsl", others),
                  library.empty() ? "" : shader_text(library, others), shader_text(file, others));
  const char* const text = source.c_str();
  glShaderSource(shader.get(), 1, &text, nullptr);
  glCompileShader(shader.get());
  GLint is_good = 0;
  glGetShaderiv(shader.get(), GL_COMPILE_STATUS, &is_good);
  if (is_good == 0) {
    std::array<char, 1024> log{};
    glGetShaderInfoLog(shader.get(), log.size(), nullptr, log.data());
    refuse(fmt::format("the driver does not compile {}: {}", file, log.data()));
  }
  glAttachShader(program, shader.get());
}

}  // namespace

Texture::Texture(cv::Size size, GLenum format)
    : name_(
          make_texture(size, format, format == GL_DEPTH_COMPONENT32F ? GL_DEPTH_COMPONENT : GL_RED, nullptr)),
      size_(size) {}

Texture::Texture(const cv::Mat& values)
    : name_(make_texture(values.size(),
                         values.depth() == CV_8U  ? GL_RGBA8
                         : values.channels() == 1 ? GL_R32F
                                                  : GL_RGBA32F,
                         std::array<GLenum, 5>{0, GL_RED, 0, GL_RGB, GL_RGBA}.at(values.channels()),
                         (values.isContinuous() ? values : values.clone()).data,
                         values.depth() == CV_8U ? GL_UNSIGNED_BYTE : GL_FLOAT)),
      size_(values.size()) {}

cv::Mat4f Texture::read() const {
  cv::Mat4f values(size_);
  glBindTexture(GL_TEXTURE_2D, name());
  glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_FLOAT, values.data);
  check_errors("drawing");
  return values;
}

cv::Mat3b Texture::read_bgr() const {
  cv::Mat3b values(size_);
  glBindTexture(GL_TEXTURE_2D, name());
  glPixelStorei(GL_PACK_ALIGNMENT, 1);
  glGetTexImage(GL_TEXTURE_2D, 0, GL_BGR, GL_UNSIGNED_BYTE, values.data);
  check_errors("drawing");
  return values;
}

void Texture::add_mipmaps(GLint wrap) const {
  glBindTexture(GL_TEXTURE_2D, name());
  glGenerateMipmap(GL_TEXTURE_2D);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
  for (const GLenum axis : {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T}) glTexParameteri(GL_TEXTURE_2D, axis, wrap);
}

Target::Target(std::initializer_list<const Texture*> colours, const Texture* depth)
    : name_(new_framebuffer()), size_((*colours.begin())->size()) {
  glBindFramebuffer(GL_FRAMEBUFFER, name_.get());
  std::vector<GLenum> buffers;
  for (const Texture* colour : colours) {
    buffers.push_back(GL_COLOR_ATTACHMENT0 + buffers.size());
    glFramebufferTexture2D(GL_FRAMEBUFFER, buffers.back(), GL_TEXTURE_2D, colour->name(), 0);
  }
  glDrawBuffers(static_cast<GLsizei>(buffers.size()), buffers.data());
  if (depth != nullptr)
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_TEXTURE_2D, depth->name(), 0);
  require_complete(size_);
}

void Target::use() const {
  glBindFramebuffer(GL_FRAMEBUFFER, name_.get());
  glViewport(0, 0, size_.width, size_.height);
}

void Target::clear() const {
  use();
  glClearColor(0, 0, 0, 0);
  glClear(GL_COLOR_BUFFER_BIT);
}

SmoothTarget::SmoothTarget(cv::Size size, int samples) : name_(new_framebuffer()), size_(size) {
  use();
  for (const auto& [format, place] :
       {std::pair{GL_RGBA16F, GL_COLOR_ATTACHMENT0}, {GL_DEPTH_COMPONENT32F, GL_DEPTH_ATTACHMENT}}) {
    buffers_.push_back(generated(glGenRenderbuffers, [](GLuint own) { glDeleteRenderbuffers(1, &own); }));
    glBindRenderbuffer(GL_RENDERBUFFER, buffers_.back().get());
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, size.width, size.height);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, place, GL_RENDERBUFFER, buffers_.back().get());
  }
  require_complete(size);
}

void SmoothTarget::use() const {
  glBindFramebuffer(GL_FRAMEBUFFER, name_.get());
  glViewport(0, 0, size_.width, size_.height);
}

void SmoothTarget::resolve(const Target& into) const {
  glBindFramebuffer(GL_READ_FRAMEBUFFER, name_.get());
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, into.name());
  const auto [width, height] = size_;
  glBlitFramebuffer(0, 0, width, height, 0, 0, width, height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
}

Instances::Instances(std::span<const std::byte> data, int vectors) : Instances(data, vectors, 1) {}

Instances::Instances(std::span<const std::byte> data, int vectors, int divisor)
    : array_(generated(glGenVertexArrays, [](GLuint own) { glDeleteVertexArrays(1, &own); })),
      buffer_(new_buffer()) {
  glBindVertexArray(array_.get());
  glBindBuffer(GL_ARRAY_BUFFER, buffer_.get());
  glBufferData(GL_ARRAY_BUFFER, std::ssize(data), data.data(), GL_STATIC_DRAW);
  constexpr int kVectorBytes = 4 * sizeof(float);
  for (int i = 0; i < vectors; ++i) {
    glEnableVertexAttribArray(i);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): OpenGL takes an offset as a pointer
    const auto* const offset = reinterpret_cast<const void*>(std::intptr_t{i} * kVectorBytes);
    glVertexAttribPointer(i, 4, GL_FLOAT, GL_FALSE, vectors * kVectorBytes, offset);
    glVertexAttribDivisor(i, divisor);
  }
  check_errors("taking flakes or triangles");
}

void Instances::draw(int vertices, int instances) const {
  glBindVertexArray(array_.get());
  glDrawArraysInstanced(GL_TRIANGLES, 0, vertices, instances);
}

Triangles::Triangles(std::span<const std::byte> data, int vectors, std::span<const std::uint32_t> indices)
    : Instances(data, vectors, 0),
      indices_(new_buffer()),
      is_indexed_(!indices.empty()),
      count_(static_cast<int>(is_indexed_ ? indices.size()
                                          : data.size() / (4 * sizeof(float) * std::max(vectors, 1)))) {
  glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, indices_.get());
  glBufferData(GL_ELEMENT_ARRAY_BUFFER, static_cast<GLsizeiptr>(indices.size_bytes()), indices.data(),
               GL_STATIC_DRAW);
}

void Triangles::draw() const {
  glBindVertexArray(array_.get());
  if (is_indexed_) {
    glDrawElements(GL_TRIANGLES, count_, GL_UNSIGNED_INT, nullptr);
  } else {
    glDrawArrays(GL_TRIANGLES, 0, count_);
  }
}

Program::Program(std::string_view vertex, std::string_view fragment, std::string_view library,
                 std::span<const Shader> others)
    : name_(glCreateProgram(), [](GLuint own) { glDeleteProgram(own); }) {
  attach(name_.get(), GL_VERTEX_SHADER, vertex, library, others);
  attach(name_.get(), GL_FRAGMENT_SHADER, fragment, library, others);
  glLinkProgram(name_.get());
  GLint is_good = 0;
  glGetProgramiv(name_.get(), GL_LINK_STATUS, &is_good);
  if (is_good == 0) refuse(fmt::format("the driver does not link {} with {}", vertex, fragment));
}

const Program& Program::use(std::initializer_list<std::pair<const char*, const Texture*>> textures) const {
  glUseProgram(name_.get());
  int unit = 0;
  for (const auto& [sampler, texture] : textures) {
    glActiveTexture(GL_TEXTURE0 + ++unit);
    glBindTexture(GL_TEXTURE_2D, texture->name());
    glUniform1i(glGetUniformLocation(name_.get(), sampler), unit);
  }
  glActiveTexture(GL_TEXTURE0);  // left for making and reading textures
  return *this;
}

const Program& Program::set(const char* uniform, std::span<const float> values, int width) const {
  const auto size = static_cast<int>(values.size());
  if (width == 0) width = size;
  const std::array setters{glUniform1fv, glUniform2fv, glUniform3fv, glUniform4fv};
  setters.at(width - 1)(glGetUniformLocation(name_.get(), uniform), size / width, values.data());
  return *this;
}

const Program& Program::set_matrix(const char* uniform, const glm::mat4& matrix) const {
  glUniformMatrix4fv(glGetUniformLocation(name_.get(), uniform), 1, GL_FALSE, &matrix[0][0]);
  return *this;
}

const Program& Program::set(const char* uniform, std::initializer_list<double> values) const {
  return set(uniform, std::vector<float>(values.begin(), values.end()));
}

}  // namespace whiteout::gl
