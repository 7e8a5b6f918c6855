#pragma once

#include <map>

#include "render/gl/passes.h"
#include "simulator/scenes/draw_list.h"
#include "simulator/scenes/hdr.h"

namespace whiteout::scenes {

// Surfaces, then the lamps' halos, then sprites from far to near. Needs a context in use.
class ScenePasses {
 public:
  ScenePasses();

  cv::Mat3b draw(const DrawList& picture);

 private:
  struct Lighting;
  struct Targets {
    explicit Targets(cv::Size size);
    gl::SmoothTarget samples;
    gl::Texture scene, halo, light, coded;
  };
  // Holds on to its source, so that no other can come to have that address.
  template <typename Source, typename Object>
  struct Kept {
    Source source;
    Object object;
    bool is_used = true;
  };

  const gl::Triangles& triangles_of(const std::shared_ptr<const void>& source,
                                    std::span<const std::byte> vertices,
                                    std::span<const std::uint32_t> indices);
  const gl::Texture& texture_of(const cv::Mat3b& colour);
  void draw_surfaces(const Lighting& lighting);
  void draw_sheet(const Lighting& lighting, const HeightField& sheet);
  void add_halos(const Lighting& lighting, const Targets& targets) const;
  void draw_sprites(const Lighting& lighting, const Targets& targets) const;

  gl::FlakeAtlas shapes_{FlakeSprite::kGaussian};
  gl::Texture atlas_{shapes_.opacity};
  gl::Texture relief_;
  cv::Mat3b no_colour_ = cv::Mat3b::zeros(1, 1);
  gl::Instances none_;
  gl::Program sky_ = gl::scene_program("screen.vert", "sky.frag", "scene.glsl");
  gl::Program model_ = gl::scene_program("model.vert", "model.frag", "scene.glsl");
  gl::Program sheet_ = gl::scene_program("height_field.vert", "height_field.frag", "scene.glsl");
  gl::Program halo_ = gl::scene_program("screen.vert", "halo.frag", "scene.glsl");
  gl::Program add_halo_ = gl::scene_program("screen.vert", "add_halo.frag");
  gl::Program lamp_ = gl::scene_program("lamp.vert", "sprite.frag", "scene.glsl");
  gl::Program sprite_ = gl::scene_program("sprite.vert", "sprite.frag", "scene.glsl");
  gl::Program encode_ = gl::scene_program("screen.vert", "encode.frag");
  gl::Hdr hdr_;
  std::unique_ptr<Targets> targets_;
  std::map<const void*, Kept<std::shared_ptr<const void>, gl::Triangles>> triangles_;
  std::map<const void*, Kept<cv::Mat, gl::Texture>> textures_;
};

inline constexpr int kMostLamps = 32;  // as in scene.glsl

// Draws modelled scenes with OpenGL, and needs no display. Throws UsageError if OpenGL fails.
class SceneRenderer {
 public:
  explicit SceneRenderer(std::optional<int> device = {});
  SceneRenderer(const SceneRenderer&) = delete;
  SceneRenderer& operator=(const SceneRenderer&) = delete;
  ~SceneRenderer();

  cv::Mat3b paint(const DrawList& picture);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace whiteout::scenes
