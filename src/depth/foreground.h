#pragma once

#include "depth/evidence.h"
#include "depth/fences.h"
#include "depth/figures.h"
#include "depth/posts.h"
#include "depth/scene.h"
#include "depth/vehicles.h"

namespace whiteout {

// The things of a known shape, whose outlines are traced in the image and kept out of the smoothing. The
// steps are called in this order.
class Foreground {
 public:
  Foreground(const cv::Mat3b& image, const Grid& grid, std::vector<ObjectBox> boxes,
             const Evidence& evidence);

  // Before planes are fitted, which would carry a post's depth into its background.
  void lift(cv::Mat1b& sky, Cue& cue);

  // After. Returns a number for the cells of each thing, and 0 for the background.
  cv::Mat1b part(const cv::Mat1b& sky, Cue& cue);

  // Gives the scene its depth, from the completed cue, and its things.
  void draw(const cv::Mat3b& image, const cv::Mat1b& sky, cv::Mat1f inverse_depth, Scene& scene) const;

 private:
  void find_by_lidar(const cv::Mat3b& image, const Cue& matches);
  void find_by_stereo(const cv::Mat3b& image, const Evidence& evidence);

  Grid grid_;
  Plane ground_;
  cv::Mat1b class_ids_;
  bool is_matched_;  // stereo is all there is: a lidar or labels would outline things better
  bool has_both_;    // stereo and a lidar
  std::vector<ObjectBox> boxes_;
  Stacks stacks_;
  std::vector<Post> posts_;
  std::vector<Fence> fences_;
  std::vector<Vehicle> vehicles_;
  std::vector<Figure> figures_;
  std::vector<Figure> heads_;  // which are among the figures too
  std::vector<Figure> discs_;  // as are these
  cv::Mat1b lifted_;
};

}  // namespace whiteout
