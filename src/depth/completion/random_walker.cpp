#include "depth/completion/random_walker.h"

#include <algorithm>
#include <memory>

#include "core/parallel.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

using wide::Eight;

// A Belief as two vectors.
struct alignas(32) Message {
  Eight low;
  Eight high;
};
static_assert(sizeof(Message) == sizeof(Belief));

auto uninitialised_messages(std::size_t count) {
  return std::make_unique_for_overwrite<Message[]>(count);  // NOLINT(modernize-avoid-c-arrays)
}

// Some rows or columns side by side, which are solved together so that their chains of divisions overlap.
struct Bundle {
  std::ptrdiff_t first;  // cell
  std::ptrdiff_t along;
  std::ptrdiff_t across;
  int length;
  int lines;
};
constexpr int kMostLines = 16;

struct Field {
  const Vote* votes;
  Message* messages;  // what the last sweep brought to each cell
  float* precisions;  // of those
};

// Passes messages both ways along the lines. `heeded` scales those of the last sweep, which went across. The
// last sweep leaves whole beliefs.
WHITEOUT_WIDE_LOOPS void sweep(const Field field, const Bundle bundle, const float* links, float heeded,
                               bool is_last, Message* __restrict forward,
                               float* __restrict forward_precision) {
  constexpr Eight kLowLayers{0, 1, 2, 3, 4, 5, 6, 7};
  constexpr Eight kHighLayers{8, 9, 10, 11, 12, 13, -9, -9};
  constexpr Eight kGround{0, 0, 0, 0, 0, 0, 1, 0};
  constexpr Eight kOffset{0, 0, 0, 0, 0, 0, 0, 1};
  constexpr float kLeast = 1e-24F;  // keeps clear of denormal numbers
  std::array<Message, kMostLines> passed{};
  std::array<float, kMostLines> precision{};
  const auto pass_on = [&](int line, const Message& own, float own_precision, float link) {
    const float total = precision[line] + own_precision;
    const float share = link / (link + total);
    passed[line] = {(passed[line].low + own.low) * share, (passed[line].high + own.high) * share};
    precision[line] = total * share;
  };
  for (int i = 0; i < bundle.length; ++i) {
    for (int line = 0; line < bundle.lines; ++line) {
      const std::ptrdiff_t cell = bundle.first + i * bundle.along + line * bundle.across;
      const Vote& vote = field.votes[cell];
      const Eight low = kLowLayers - vote.layer;
      const Eight high = kHighLayers - vote.layer;
      const Eight low_share = 1 - (low > 0 ? low : -low);
      const Eight high_share = 1 - (high > 0 ? high : -high);
      Message own{(low_share > 0 ? low_share : 0) * vote.layer_weight + kLeast,
                  (high_share > 0 ? high_share : 0) * vote.layer_weight + kLeast +
                      (kGround + kOffset * vote.ground_offset) * vote.ground_weight};
      float own_precision = vote.layer_weight + vote.ground_weight + kLeast;
      if (heeded > 0) {
        own.low += heeded * field.messages[cell].low;
        own.high += heeded * field.messages[cell].high;
        own_precision += heeded * field.precisions[cell];
      }
      field.messages[cell] = own;
      field.precisions[cell] = own_precision;
      forward[i * bundle.lines + line] = passed[line];
      forward_precision[i * bundle.lines + line] = precision[line];
      pass_on(line, own, own_precision, links[cell]);
    }
  }
  passed = {};
  precision = {};
  const float kept = is_last ? 1 : 0;
  for (int i = bundle.length - 1; i >= 0; --i) {
    for (int line = 0; line < bundle.lines; ++line) {
      const std::ptrdiff_t cell = bundle.first + i * bundle.along + line * bundle.across;
      const Message own = field.messages[cell];
      const float own_precision = field.precisions[cell];
      const Message& before = forward[i * bundle.lines + line];
      field.messages[cell] = {before.low + passed[line].low + kept * own.low,
                              before.high + passed[line].high + kept * own.high};
      field.precisions[cell] = forward_precision[i * bundle.lines + line] + precision[line];
      if (i > 0) pass_on(line, own, own_precision, links[cell - bundle.along]);
    }
  }
}

}  // namespace

void walk(const Links& links, const std::vector<Vote>& votes, int sweeps,
          const std::function<void(int, const Belief*)>& take) {
  // Belief propagation counts a vote again on every loop of the grid, and would soon stop listening to other
  // votes.
  constexpr float kDamping = 0.12F;
  const int width = links.right.cols;
  const int height = links.right.rows;
  const auto messages = uninitialised_messages(votes.size());
  cv::Mat1f precisions(height, width);
  const Field field{votes.data(), messages.get(), precisions[0]};
  for (int done = 0; done < sweeps; ++done) {
    const bool is_rows = done % 2 == 0;
    const int length = is_rows ? width : height;
    const int lines = is_rows ? 4 : kMostLines;
    const std::ptrdiff_t across = is_rows ? width : 1;
    parallel_rows(is_rows ? height : width, [&](int first, int end) {
      const auto forward = uninitialised_messages(length * lines);
      cv::Mat1f forward_precision(length, lines);
      for (int line = first; line < end; line += lines) {
        const Bundle bundle{line * across, is_rows ? 1 : width, across, length, std::min(lines, end - line)};
        sweep(field, bundle, (is_rows ? links.right : links.down)[0], done == 0 ? 0 : kDamping,
              done + 1 == sweeps, forward.get(), forward_precision[0]);
      }
    });
  }
  parallel_rows(height, [&](int first, int end) {
    for (int y = first; y < end; ++y) take(y, reinterpret_cast<const Belief*>(&messages[y * width]));
  });
}

}  // namespace whiteout
