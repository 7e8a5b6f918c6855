#include "cover/slid_snow.h"

#include <opencv2/imgproc.hpp>

#include "cover/enlarge.h"
#include "cover/stability.h"

namespace whiteout {

LayerMaps settled_depth_m(const Landscape& landscape, const SnowBed& bed, double amount_cm, cv::Rect window,
                          const cv::Mat1b& where) {
  HeightLayers part = landscape.shelter.layers();
  for (HeightLayer& layer : part.layers) {
    layer.top_m = layer.top_m(window);
    if (!layer.bottom_m.empty()) layer.bottom_m = layer.bottom_m(window);
  }
  LayerMaps depth_m;
  for (const cv::Mat1f& exposed : bed.exposed) depth_m.emplace_back(exposed(window) * (amount_cm / 100));
  // Slopes end up to 5 degrees under repose. That does not show, and saves most of the moves.
  constexpr float kWithinM = 0.03F;
  settle(part, kReposeSlope - kWithinM / part.cell_m, depth_m, kWithinM, where);
  return depth_m;
}

// A slide shows only where it ends on bare ground, so only those within their run-out of it are followed.
cv::Mat1b slid_in_mm(const Landscape& landscape, const SnowBed& bed, double amount_cm) {
  const Shelter& shelter = landscape.shelter;
  cv::Mat1b slid_mm = cv::Mat1b::zeros(landscape.land.image.size());
  const double run_out_cells = amount_cm / 100 / (kReposeSlope * shelter.layers().cell_m);
  // Snow this shallow stands at any edge, and what slides within a thing lands where there is snow already.
  if (run_out_cells < 0.75) return slid_mm;
  const cv::Mat1b bare_ground = shelter.seen_ground() & (bed.exposed[0] < 0.3);
  const cv::Rect bare = cv::boundingRect(bare_ground);
  if (bare.empty()) return slid_mm;

  const int run_out = cvCeil(run_out_cells);
  const cv::Rect window = widen_box(bare, 2 * run_out, bare_ground.size());
  cv::Mat1b where;
  cv::dilate(bare_ground(window), where, reach(run_out, run_out));
  const cv::Mat1f gain_m = cv::Mat1f::zeros(bare_ground.size());
  cv::scaleAdd(bed.exposed[0](window), -amount_cm / 100,
               settled_depth_m(landscape, bed, amount_cm, window, where)[0], gain_m(window));

  const int first_row = shelter.first_row_of_ground();
  const cv::Mat1b low = slid_mm.rowRange(first_row * cvRound(landscape.land.grid.step.y), slid_mm.rows);
  enlarged(shelter.look_up({gain_m}, 1000, 0, first_row), low.size()).copyTo(low);
  return slid_mm;
}

}  // namespace whiteout
