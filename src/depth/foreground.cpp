#include "depth/foreground.h"

#include "depth/car_search.h"
#include "depth/discs.h"
#include "depth/heads.h"
#include "depth/labelled_things.h"
#include "depth/margin_posts.h"
#include "depth/plates.h"
#include "depth/post_search.h"
#include "depth/shafts.h"
#include "depth/signal_heads.h"
#include "depth/snap_outline.h"
#include "depth/steepen.h"
#include "depth/things.h"
#include "depth/trunks.h"
#include "depth/upsample.h"

namespace whiteout {

Foreground::Foreground(const cv::Mat3b& image, const Grid& grid, std::vector<ObjectBox> boxes,
                       const Evidence& evidence)
    : grid_(grid),
      ground_(evidence.ground.value_or(Plane{})),
      class_ids_(evidence.class_ids),
      is_matched_(evidence.ranged.empty() && !evidence.has_match.empty() && class_ids_.empty()),
      has_both_(!evidence.ranged.empty() && !evidence.has_match.empty()),
      boxes_(evidence.ground ? add_cars(evidence.returns, grid, ground_, std::move(boxes))
                             : std::move(boxes)),
      stacks_(stack_runs(grid.camera, is_matched_ ? evidence.matched : evidence.ranged, is_matched_)),
      vehicles_(find_vehicles(image, grid, boxes_, evidence)) {
  posts_ = find_posts(image, grid, ground_, stacks_);
  if (is_matched_) {
    find_by_stereo(image, evidence);
  } else if (evidence.ground) {
    find_by_lidar(image, evidence.matched);
  }
}

void Foreground::find_by_lidar(const cv::Mat3b& image, const Cue& matches) {
  figures_ = find_figures(image, grid_, ground_, stacks_, boxes_);
  discs_ = find_discs(image, grid_, ground_, stacks_);
  for (const Figure& disc : discs_) {
    // A low sign on its post has a person's size.
    std::erase_if(figures_, [&](const Figure& one) { return one.holds(disc); });
    for (Post& post : posts_) end_post_in(disc, grid_, post);
  }
  heads_ = find_signal_heads(image, grid_, ground_, stacks_);
  // Where stereo sees a signal, it tells it from one behind better than the colours do.
  if (has_both_)
    std::erase_if(heads_, [&](const Figure& head) { return share_measured(head, matches) > 0.5; });
  figures_.insert(figures_.end(), heads_.begin(), heads_.end());
  figures_.insert(figures_.end(), discs_.begin(), discs_.end());
}

// From stereo, a person's outline comes out no better than completion draws it.
void Foreground::find_by_stereo(const cv::Mat3b& image, const Evidence& evidence) {
  fences_ = find_fences(grid_, ground_, evidence.matched, posts_);
  figures_ = find_plates(grid_, stacks_);
  for (const Stack& stack : stacks_.all) {
    if (std::optional<Figure> trunk = trunk_of(image, grid_, ground_, stack))
      figures_.push_back(std::move(*trunk));
  }
  for (const ObjectBox& box : boxes_) {
    if (std::optional<Figure> head = find_head_in(box, grid_, evidence.matched))
      figures_.push_back(std::move(*head));
  }
  if (std::optional<Post> post = find_margin_post(image, grid_, evidence.geometry, ground_))
    posts_.push_back(std::move(*post));
}

void Foreground::lift(cv::Mat1b& sky, Cue& cue) {
  if (is_matched_) {
    for (const ObjectBox& box : boxes_) drop_spill_round(box, grid_, ground_, cue);
  }
  for (const Figure& disc : discs_) clear_round_disc(disc, grid_, stacks_.cue, cue);
  lifted_ = lift_posts(posts_, grid_, sky, cue);
  for (const Fence& fence : fences_) drop_mesh(fence, cue);
}

cv::Mat1b Foreground::part(const cv::Mat1b& sky, Cue& cue) {
  constexpr uchar kFiguresNumber = 253;
  constexpr uchar kPostsNumber = 254;
  if (has_both_) fill_shadows_above(stacks_, cue);
  if (!is_matched_) mend_shafts(stacks_, grid_.camera, lifted_, cue);
  // Again, as a plane may have carried its depth back out.
  for (const Figure& disc : discs_) clear_round_disc(disc, grid_, stacks_.cue, cue);
  plant_posts(posts_, grid_, lifted_, sky, cue);
  cv::Mat1b numbers = class_ids_.empty() ? part_vehicles(vehicles_, grid_, is_matched_, cue)
                                         : part_labelled_things(class_ids_, ground_, cue);
  for (const Figure& figure : figures_) {
    if (is_matched_ && figure.thing == kPerson) clear_above_shoulders(figure, cue);
    part_figure(figure, ground_, cue);
    numbers(figure.cells).setTo(kFiguresNumber, figure.outline.mask);
  }
  for (const Figure& head : heads_) flank_signal_head(head, sky, cue);
  return numbers.setTo(kPostsNumber, lifted_);
}

void Foreground::draw(const cv::Mat3b& image, const cv::Mat1b& sky, cv::Mat1f inverse_depth,
                      Scene& scene) const {
  for (const Post& post : posts_) steepen_beside(post.stem, sky, inverse_depth);
  fill_behind_posts(lifted_, inverse_depth);
  scene.depth_m = upsample_depth(image, grid_, inverse_depth, sky | lifted_);
  const int reach_px = cvRound(1.5 * grid_.step.x);
  for (const Vehicle& vehicle : vehicles_) {
    const double nearest_m = 1 / cv::norm(vehicle.shape.inverse_depth, cv::NORM_INF);
    sharpen_along(vehicle.outline.corners, reach_px, nearest_m, scene.depth_m);
  }
  for (const Figure& figure : figures_)
    sharpen_along(figure.outline.corners, reach_px, 1 / figure.inverse_depth, scene.depth_m);
  draw_posts(posts_, grid_, scene.depth_m);
  if (posts_.empty() && boxes_.empty() && figures_.empty()) return;
  scene.things = name_things(grid_, vehicles_, boxes_, inverse_depth).setTo(kPost, lifted_);
  for (const Figure& figure : figures_) name_figure(grid_, figure, scene.things);
}

}  // namespace whiteout
