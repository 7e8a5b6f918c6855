#include "cover/lay_snow.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "cover/enlarge.h"
#include "cover/stability.h"

namespace whiteout {

LayerMaps settled_depth_m(const CoverAnalysis& analysis, const SnowBed& bed, double amount_cm,
                          cv::Rect window, const cv::Mat1b& where) {
  HeightLayers part = analysis.shelter.layers();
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
cv::Mat1b slid_in_mm(const CoverAnalysis& analysis, const SnowBed& bed, double amount_cm) {
  const Shelter& shelter = analysis.shelter;
  cv::Mat1b slid_mm = cv::Mat1b::zeros(analysis.geometry.image.size());
  const double run_out_cells = amount_cm / 100 / (kReposeSlope * shelter.layers().cell_m);
  // Snow this shallow stands at any edge, and what slides within a thing lands where there is snow already.
  if (run_out_cells < 0.75) return slid_mm;
  const cv::Mat1b bare_ground = shelter.seen_ground() & (bed.exposed[0] < 0.3);
  const cv::Rect bare = cv::boundingRect(bare_ground);
  if (bare.empty()) return slid_mm;

  const int run_out = cvCeil(run_out_cells);
  const cv::Rect window = widen_box(bare, 2 * run_out, bare_ground.size());
  cv::Mat1b where;
  cv::dilate(bare_ground(window), where, box_kernel(run_out, run_out));
  const cv::Mat1f gain_m = cv::Mat1f::zeros(bare_ground.size());
  cv::scaleAdd(bed.exposed[0](window), -amount_cm / 100,
               settled_depth_m(analysis, bed, amount_cm, window, where)[0], gain_m(window));

  const int first_row = shelter.first_row_of_ground();
  const cv::Mat1b low = slid_mm.rowRange(first_row * cvRound(analysis.geometry.grid.step.y), slid_mm.rows);
  enlarged(shelter.look_up({gain_m}, 1000, 0, first_row), low.size()).copyTo(low);
  return slid_mm;
}

// This runs for every pixel of every cell of a sweep, so it works in 16-bit lanes, with shares of 256.

namespace {

using Word = std::uint16_t;

constexpr Word kOpaqueSteps = 51;  // light gets through the first millimetres

struct SnowPaint {
  SnowPaint(const Weather& weather, const Rgb& airlight, const cv::Vec3f& tint) {
    const auto word = [](double share) {
      return static_cast<Word>(std::clamp(cvRound(256 * share), 0, 256));
    };
    const double level = grey_level(airlight);
    const double day = dayness(grey_level(airlight));
    amount = static_cast<Word>(cvRound(weather.cover.depth_cm * 10 * kStepsPerMm));
    overcast = word(weather.overcast * day);
    sky = word(level / 255);
    wintry = word(smoothstep(0, 2, static_cast<float>(weather.cover.depth_cm)));
    for (int c = 0; c < 3; ++c) {
      const double camera = std::lerp(1, tint[c], 1 - weather.overcast);
      // Ice absorbs red, so hollows and shade are blue; at night the lamps' colour is not known.
      gain[c] = word(std::lerp(1, (airlight[2 - c] + 1) / (level + 1), 0.5) * std::sqrt(camera) *
                     (1 - 0.02 * day * c));
      blue[c] = word(day * 0.035 * (2 - c));
      grey[c] = word(camera);
    }
  }

  Word amount;
  Word overcast;
  Word sky;
  Word wintry;
  std::array<Word, 3> gain{};
  std::array<Word, 3> blue{};
  std::array<Word, 3> grey{};
};

Word scaled(Word level, Word share) { return static_cast<Word>(level * share) >> 8U; }
Word mixed(Word from, Word to, Word share) {
  return static_cast<Word>(from * (256 - share) + to * share + 128) >> 8U;
}

// `slid` is what settling brought, in mm.
WHITEOUT_WIDE_LOOPS void find_hidden(int width, Word amount, const uchar* holds, const uchar* caught,
                                     const uchar* needed, const uchar* slid_mm, uchar* __restrict hidden) {
  for (int x = 0; x < width; ++x) {
    const auto lying =
        static_cast<Word>(static_cast<std::uint32_t>(amount) * static_cast<Word>(caught[x] << 8U) >> 16U);
    const auto above = static_cast<std::int16_t>(lying + kStepsPerMm * slid_mm[x] - needed[x]);
    const auto thin =
        static_cast<Word>((kOpaqueSteps - std::clamp<std::int16_t>(above, 0, kOpaqueSteps)) * 5);
    hidden[x] = static_cast<uchar>(
        scaled(holds[x], static_cast<Word>(256 - scaled(thin, static_cast<Word>(thin + 2)))));
  }
}

WHITEOUT_WIDE_LOOPS void paint_row(int width, SnowPaint paint, const uchar* hidden, const uchar* shade,
                                   const uchar* lit_level, const uchar* slush, const uchar* leaves,
                                   uchar* __restrict blue, uchar* __restrict green, uchar* __restrict red) {
  for (int x = 0; x < width; ++x) {
    // Snow too fine to see takes the colour out of leaves.
    const Word frost = scaled(leaves[x], scaled(224, paint.wintry));
    const auto frosted =
        static_cast<Word>(static_cast<Word>((blue[x] + 2 * green[x] + red[x]) * 6) / 32 + paint.sky / 11);
    const Word under_cloud = scaled(shade[x], paint.sky);
    const Word level =
        mixed(lit_level[x],
              std::min<Word>(
                  255, static_cast<Word>(under_cloud + scaled(under_cloud, 256 * 255 / kBedWhite - 256))),
              paint.overcast);
    const Word dimness =
        scaled(scaled(level, static_cast<Word>(255 - level)), static_cast<Word>(256 - slush[x]));
    const auto cover = static_cast<Word>(hidden[x] + (hidden[x] >> 7U));
    const auto painted = [&](Word bare, int c) {
      // Grit makes slush brown.
      const Word dirty =
          scaled(level, static_cast<Word>(256 - scaled(slush[x], static_cast<Word>(104 - 8 * c))));
      const auto snow = static_cast<Word>(scaled(dirty, paint.gain[c]) + scaled(dimness, paint.blue[c]));
      return static_cast<uchar>(mixed(mixed(bare, scaled(frosted, paint.grey[c]), frost), snow, cover));
    };
    blue[x] = painted(blue[x], 0);
    green[x] = painted(green[x], 1);
    red[x] = painted(red[x], 2);
  }
}

}  // namespace

cv::Mat1b lay_snow(const CoverAnalysis& analysis, const SnowBed& bed, const Weather& weather,
                   const Rgb& airlight, Planes& image) {
  const SnowPaint paint(weather, airlight, analysis.geometry.tint);
  const cv::Mat1b slid_mm = slid_in_mm(analysis, bed, weather.cover.depth_cm);
  const BedMaps& maps = bed.pixels;
  cv::Mat1b hidden(slid_mm.size());
  parallel_rows(hidden.rows, [&](int first, int end) {
    const int count = (end - first) * hidden.cols;
    find_hidden(count, paint.amount, maps.holds[first], maps.caught[first], maps.needed[first],
                slid_mm[first], hidden[first]);
    paint_row(count, paint, hidden[first], maps.shade[first], maps.lit_level[first], maps.slush[first],
              analysis.surfaces.foliage[first], image[0][first], image[1][first], image[2][first]);
  });
  return hidden;
}

}  // namespace whiteout
