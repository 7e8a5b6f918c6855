// Owners of OpenGL objects. Each must be made, used and destroyed while its context is in use.
#pragma once

#include <epoxy/gl.h>

#include <glm/mat4x4.hpp>
#include <initializer_list>
#include <opencv2/core/mat.hpp>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace whiteout::gl {

class Name {
 public:
  Name(GLuint name, void (*release)(GLuint)) : name_(name), release_(release) {}
  Name(Name&& other) noexcept : name_(std::exchange(other.name_, 0)), release_(other.release_) {}
  Name& operator=(Name&& other) noexcept {
    std::swap(name_, other.name_);
    std::swap(release_, other.release_);
    return *this;
  }
  ~Name() {
    if (name_ != 0) release_(name_);
  }
  [[nodiscard]] GLuint get() const { return name_; }

 private:
  GLuint name_;
  void (*release_)(GLuint);
};

// Its first row is the image's top, so OpenGL's y runs down.
class Texture {
 public:
  // `format` is GL_DEPTH_COMPONENT32F, or one of colour.
  Texture(cv::Size size, GLenum format);
  // With one, three or four channels, of floats or bytes.
  explicit Texture(const cv::Mat& values);

  [[nodiscard]] GLuint name() const { return name_.get(); }
  [[nodiscard]] cv::Size size() const { return size_; }
  [[nodiscard]] cv::Mat4f read() const;
  [[nodiscard]] cv::Mat3b read_bgr() const;
  // Makes it fit to be seen from afar.
  void add_mipmaps(GLint wrap) const;

 private:
  Name name_;
  cv::Size size_;
};

// Draws go to these textures until the next target is used.
class Target {
 public:
  explicit Target(std::initializer_list<const Texture*> colours, const Texture* depth = nullptr);
  void use() const;
  void clear() const;
  [[nodiscard]] GLuint name() const { return name_.get(); }

 private:
  Name name_;
  cv::Size size_;
};

// Colour and depth with several samples a pixel.
class SmoothTarget {
 public:
  SmoothTarget(cv::Size size, int samples);
  void use() const;
  // Takes the mean of each pixel's samples.
  void resolve(const Target& into) const;

 private:
  Name name_;
  std::vector<Name> buffers_;
  cv::Size size_;
};

// Vertices come from their numbers, and each instance from `vectors` vec4s in attributes 0, 1, ...
class Instances {
 public:
  explicit Instances(std::span<const std::byte> data = {}, int vectors = 0);
  void draw(int vertices, int instances = 1) const;

 protected:
  Instances(std::span<const std::byte> data, int vectors, int divisor);
  Name array_;

 private:
  Name buffer_;
};

// The same with `vectors` vec4s for each vertex. Triangles are `indices`, or else the vertices in threes.
class Triangles : private Instances {
 public:
  Triangles(std::span<const std::byte> data, int vectors, std::span<const std::uint32_t> indices = {});
  void draw() const;

 private:
  Name indices_;
  bool is_indexed_;
  int count_;
};

struct Shader {
  std::string_view file;
  std::string_view text;
};

class Program {
 public:
  // The names are of files in shaders/, or of `others`. `library` comes before both stages.
  Program(std::string_view vertex, std::string_view fragment, std::string_view library = {},
          std::span<const Shader> others = {});

  // Makes it the one that draws, with these textures in its samplers.
  const Program& use(std::initializer_list<std::pair<const char*, const Texture*>> textures = {}) const;
  // For a float, a vector of floats, or an array of vectors of that width.
  const Program& set(const char* uniform, std::span<const float> values, int width = 0) const;
  const Program& set_matrix(const char* uniform, const glm::mat4& matrix) const;
  const Program& set(const char* uniform, std::initializer_list<double> values) const;

 private:
  Name name_;
};

}  // namespace whiteout::gl
