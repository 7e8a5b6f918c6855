#include "depth/sky_gaps.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "depth/facades.h"
#include "depth/sky_regions.h"
#include "depth/spread.h"

namespace whiteout {
namespace {

// Parts what is much paler than a blue sky, such as the back of a sign, from the rim of that sky.
void part_pale_from_blue(const cv::Mat3b& colour, const cv::Mat3b& sky_colour, cv::Mat1b& alike) {
  cv::Mat1b pale(alike.size());
  std::transform(colour[0], colour[0] + colour.total(), sky_colour[0], pale[0],
                 [](const cv::Vec3b& own, const cv::Vec3b& sky) {
                   const int blueness = sky[0] - sky[2];
                   return blueness > 55 && 5 * (own[0] - own[2]) < 2 * blueness ? 255 : 0;
                 });
  cv::Mat1b by_blue;
  cv::dilate(alike & ~pale, by_blue, reach(1, 1));
  alike &= ~(pale & by_blue);
}

// Such a gap outshines the leaves on its rim, so that fewer of them look like leaves. A shutter is square,
// and what is white at the horizon is more often a wall.
bool may_be_broad_gap(const SkyRegion& r, int grid_cells) {
  return r.cells > grid_cells / 3000 && r.cells < 0.75 * r.box.area() && r.colour[0] > 225 &&
         r.neighbours >= 8 && r.elevation_rad > 0.05;
}

// Twigs give its rim many colours and a ragged outline. A lamp or a window fills its box.
bool may_be_lone_gap(const SkyRegion& r, int grid_cells) {
  return r.cells > grid_cells / 2000 && r.cells < 0.6 * r.box.area() && r.colour[0] > 240 &&
         r.off_colour < 90 && r.elevation_rad > 0.12;
}

// White, with blue sky nearly all round. A sign fills its box, or has a border.
bool is_cloud(const SkyRegion& r) {
  return r.colour[2] > 215 && r.share(r.under_blue) > 0.5 && r.rim_open > 0.8 * r.rim_cells &&
         r.cells < 0.85 * r.box.area();
}

// Among sunlit leaves, a speck of white is a glint. Its own rim is too short to tell.
bool is_glint(const SkyRegion& r, const cv::Mat3b& colour, int grid_cells) {
  if (r.cells >= grid_cells / 3000 || r.share(r.by_open_sky) > 0.4 || r.share(r.under_blue) > 0.5)
    return false;
  const cv::Mat3b round = colour(widen_box(r.box, 7, colour.size()));
  const auto sunlit = std::count_if(
      round.begin(), round.end(), [](const cv::Vec3b& bgr) { return bgr[2] > 130 && bgr[2] > bgr[0] + 20; });
  return 10 * sunlit > round.size().area();
}

// A white wall in shade is blue too, but dimmer than the white sky that it meets.
bool is_shaded_wall(const SkyRegion& r) {
  return r.off_colour > 60 && r.by_open_sky > 0 && r.under_blue == 0 && r.colour[0] < 240;
}

bool is_cut_off_sky(const SkyRegion& r, int grid_cells) {
  // A lidar beam is wide, and leaves round a gap return it.
  if (r.share(r.ranged) > (r.is_blue() ? 0.15 : 0.04) || r.share(r.labelled_solid) > 0.8) return false;
  if (is_cloud(r)) return true;
  const bool is_clear_blue = r.is_blue() && r.colour[0] > 215 && r.colour[0] + 5 > r.colour[1] &&
                             r.colour[2] > (r.neighbours >= 6 ? 0.4 : 0.5) * r.colour[1];
  if (r.off_colour > 120 && r.is_blue_paint()) return false;
  const double leaves = static_cast<double>(r.rim_like_leaves) / std::max(1, r.rim_cells);
  const int length = std::max(r.box.width, r.box.height);
  const bool is_pole = (length > 12 && r.cells < 3 * length) || r.box.height > std::max(5, 3 * r.box.width);
  if (!is_pole && leaves > 0.4 && may_be_lone_gap(r, grid_cells)) return true;
  if (r.off_colour > 60 && !is_clear_blue) return false;
  if (leaves < 0.3 && is_shaded_wall(r)) return false;
  // Little else has just the blue of the sky beside it.
  if (!is_pole && is_clear_blue && r.off_colour < 45 && r.share(r.under_blue) > 0.5) return true;
  if (r.share(r.by_open_sky) > 0.4 && (r.off_colour <= 60 || r.neighbours >= 4)) return true;

  const bool is_large = r.cells > grid_cells / 1000;
  const bool is_unmeasured = is_large && r.near_share() < 0.5;
  const bool is_same_sky = r.off_colour < 15 && r.at_top > 0;
  if (r.by_open_sky > 0 && (is_unmeasured || is_same_sky || (is_clear_blue && is_large))) return true;

  // Gaps in a crown come in crowds; a lamp or a traffic light in its dark housing stands alone.
  if (is_clear_blue)
    return r.at_top > 0 || (!is_pole && leaves > 0.3 && (r.neighbours >= (leaves > 0.5 ? 3 : 6) || is_large));
  return !is_pole && ((is_same_sky && leaves > 0.5 && r.cells > grid_cells / 3000) ||
                      (may_be_broad_gap(r, grid_cells) && leaves > 0.3) ||
                      (leaves > (is_large ? 0.8 : 0.6) && r.neighbours >= 6));
}

}  // namespace

cv::Mat1b find_sky_gaps(const Grid& grid, const Evidence& evidence, const GapCandidates& candidates,
                        const cv::Mat1b& open_sky, int grid_cells) {
  OpenSky open;
  cv::dilate(open_sky, open.vicinity, reach(4, 4));
  // Under a closed canopy the sky shows only as clipped gaps.
  open.colour = cv::countNonZero(open_sky) > 0 ? spread_colour(grid.colour, open_sky)
                                               : cv::Mat3b(grid.size(), cv::Vec3b::all(255));
  cv::Mat1b alike = candidates.coloured & ~open_sky;
  for (int i = 0; i < grid.size().area(); ++i) {
    if (alike[0][i] == 0 || candidates.blank[0][i] != 0) continue;
    const cv::Vec3b& own = grid.colour[0][i];
    if (!is_sky_blue(own) && colour_distance(own, open.colour[0][i]) > 60) alike[0][i] = 0;
  }
  part_pale_from_blue(grid.colour, open.colour, alike);
  const cv::Mat1b gaps = SkyRegions(alike, grid, evidence, open).mask_of([&](const SkyRegion& r) {
    return is_cut_off_sky(r, grid_cells) && !is_glint(r, grid.colour, grid_cells);
  });
  return gaps & ~find_facades(grid, candidates.white, gaps & ~open.vicinity);
}

}  // namespace whiteout
