#include "render/gl/objects.h"

#include <fmt/core.h>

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

Name make_texture(cv::Size size, GLenum format, GLenum layout, const void* values) {
  GLint largest = 0;
  glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest);
  if (std::max(size.width, size.height) > largest)
    refuse(fmt::format("{}x{} samples are beyond the device's {} a side; a lower --supersample may fit",
                       size.width, size.height, largest));
  Name name = generated(glGenTextures, [](GLuint own) { glDeleteTextures(1, &own); });
  glBindTexture(GL_TEXTURE_2D, name.get());
  glTexImage2D(GL_TEXTURE_2D, 0, static_cast<GLint>(format), size.width, size.height, 0, layout, GL_FLOAT,
               values);
  for (const GLenum filter : {GL_TEXTURE_MIN_FILTER, GL_TEXTURE_MAG_FILTER})
    glTexParameteri(GL_TEXTURE_2D, filter, GL_LINEAR);
  for (const GLenum axis : {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T})
    glTexParameteri(GL_TEXTURE_2D, axis, GL_CLAMP_TO_EDGE);
  check_errors("making room for the image");
  return name;
}

std::string_view shader_text(std::string_view file) {
  using Shader = std::pair<std::string_view, std::string_view>;
  static constexpr std::array kShaders{
#include "render/shaders.inc"
  };
  return std::ranges::find(kShaders, file, &Shader::first)->second;
}

void attach(GLuint program, GLenum stage, std::string_view file) {
  const Name shader(glCreateShader(stage), [](GLuint own) { glDeleteShader(own); });
  const std::string source =
      fmt::format("#version 330 core\n{}\n#line 1\n{}", shader_text("camera.glsl"), shader_text(file));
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
    : name_(make_texture(values.size(), values.channels() == 1 ? GL_R32F : GL_RGBA32F,
                         std::array<GLenum, 5>{0, GL_RED, 0, GL_RGB, GL_RGBA}.at(values.channels()),
                         (values.isContinuous() ? values : values.clone()).data)),
      size_(values.size()) {}

cv::Mat4f Texture::read() const {
  cv::Mat4f values(size_);
  glBindTexture(GL_TEXTURE_2D, name());
  glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_FLOAT, values.data);
  check_errors("drawing");
  return values;
}

Target::Target(std::initializer_list<const Texture*> colours, const Texture* depth)
    : name_(generated(glGenFramebuffers, [](GLuint own) { glDeleteFramebuffers(1, &own); })),
      size_((*colours.begin())->size()) {
  glBindFramebuffer(GL_FRAMEBUFFER, name_.get());
  std::vector<GLenum> buffers;
  for (const Texture* colour : colours) {
    buffers.push_back(GL_COLOR_ATTACHMENT0 + buffers.size());
    glFramebufferTexture2D(GL_FRAMEBUFFER, buffers.back(), GL_TEXTURE_2D, colour->name(), 0);
  }
  glDrawBuffers(static_cast<GLsizei>(buffers.size()), buffers.data());
  if (depth != nullptr)
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_TEXTURE_2D, depth->name(), 0);
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
    refuse(fmt::format("the device cannot draw into {}x{} floats", size_.width, size_.height));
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

Instances::Instances(std::span<const std::byte> data, int vectors)
    : array_(generated(glGenVertexArrays, [](GLuint own) { glDeleteVertexArrays(1, &own); })),
      buffer_(generated(glGenBuffers, [](GLuint own) { glDeleteBuffers(1, &own); })) {
  glBindVertexArray(array_.get());
  glBindBuffer(GL_ARRAY_BUFFER, buffer_.get());
  glBufferData(GL_ARRAY_BUFFER, std::ssize(data), data.data(), GL_STATIC_DRAW);
  constexpr int kVectorBytes = 4 * sizeof(float);
  for (int i = 0; i < vectors; ++i) {
    glEnableVertexAttribArray(i);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): OpenGL takes an offset as a pointer
    const auto* const offset = reinterpret_cast<const void*>(std::intptr_t{i} * kVectorBytes);
    glVertexAttribPointer(i, 4, GL_FLOAT, GL_FALSE, vectors * kVectorBytes, offset);
    glVertexAttribDivisor(i, 1);
  }
  check_errors("taking the flakes");
}

void Instances::draw(int vertices, int instances) const {
  glBindVertexArray(array_.get());
  glDrawArraysInstanced(GL_TRIANGLES, 0, vertices, instances);
}

Program::Program(std::string_view vertex, std::string_view fragment)
    : name_(glCreateProgram(), [](GLuint own) { glDeleteProgram(own); }) {
  attach(name_.get(), GL_VERTEX_SHADER, vertex);
  attach(name_.get(), GL_FRAGMENT_SHADER, fragment);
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

const Program& Program::set(const char* uniform, std::initializer_list<double> values) const {
  return set(uniform, std::vector<float>(values.begin(), values.end()));
}

}  // namespace whiteout::gl
