#include "pipeline/jobs/estimate.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "core/parallel.h"
#include "dataset/load_frame.h"
#include "pipeline/output/frame_output.h"

namespace whiteout {
namespace {

constexpr std::size_t kTries = 4;

struct Cost {
  double bytes = 0;
  double seconds = 0;
};

Cost cost_of(FrameContext& context, const Renderer& renderer, const Cell& cell, const std::string& image) {
  const auto start = std::chrono::steady_clock::now();
  const FrameOutput output = context.make(cell.settings, renderer, image, /*more_follow=*/true);
  std::size_t bytes = output.image.size();
  for (const auto& [file, content] : output.files) bytes += content.size();
  return {static_cast<double>(bytes),
          std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
}

// Of one frame in all cells, from a stretch of them in the job's own order. `turn` moves the stretch.
Cost sample_frame(const Dataset& dataset, const JobPlan& plan, const Renderer& renderer,
                  const std::string& image, std::size_t turn) {
  const std::vector<std::size_t> order = order_by_snow(plan.cells);
  const auto cell = [&](std::size_t i) -> const Cell& {
    return plan.cells[order[(order.size() - 1 + turn * order.size() / kTries + i) % order.size()]];
  };
  FrameContext context(dataset.files(image), plan.cells[0].settings.input);
  Cost total = cost_of(context, renderer, cell(0), image);  // this one also pays for the depth
  const std::size_t count = std::min<std::size_t>(order.size() - 1, 12);
  for (std::size_t i = 1; i <= count; ++i) {
    const Cost cost = cost_of(context, renderer, cell(i), image);
    const double stands_for = static_cast<double>(order.size() - 1) / static_cast<double>(count);
    total = {total.bytes + stands_for * cost.bytes, total.seconds + stands_for * cost.seconds};
  }
  return total;
}

Cost cost_of_all(const Dataset& dataset, const JobPlan& plan, const Renderer& renderer,
                 const std::vector<std::string>& files) {
  Cost sum;
  int sampled = 0;
  std::string failure;
  const std::size_t tries = std::min(files.size(), kTries);
  with_threads(1, [&] {
    for (std::size_t i = 0; i < tries; ++i) {
      try {
        const Cost cost = sample_frame(dataset, plan, renderer, files[i * files.size() / tries], i);
        sum = {sum.bytes + cost.bytes, sum.seconds + cost.seconds};
        ++sampled;
      } catch (const FileError& error) {
        failure = error.what();
      }
    }
  });
  if (sampled == 0 && tries > 0) throw UsageError(failure);
  const double scale = static_cast<double>(files.size()) / std::max(sampled, 1);
  return {sum.bytes * scale, sum.seconds * scale};
}

}  // namespace

Estimate estimate_job(const Dataset& dataset, const JobPlan& plan) {
  check_job(dataset, plan);
  const int threads = plan.cells[0].settings.threads;
  std::vector<std::string> usable;
  std::vector<std::string> unusable;
  for (const std::string& image : plan.images) {
    const Settings& settings = plan.cells[0].settings;
    const std::string why = settings.needs_depth() ? why_no_depth(dataset.files(image), settings.input) : "";
    why.empty() ? usable.push_back(image) : unusable.push_back(fmt::format("{}: {}", image, why));
  }
  Estimate estimate{.unusable = unusable,
                    .frames = usable.size(),
                    .threads = std::min(threads > 0 ? threads : 1024, core_count())};
  for (const Cell& cell : plan.cells) estimate.cells.push_back(cell.root.filename());

  const std::unique_ptr<Renderer> renderer = make_renderer(plan.cells[0].settings.rendering);
  const Cost images = cost_of_all(dataset, plan, *renderer, usable);
  const Cost scans = cost_of_all(dataset, plan, *renderer, plan.scans);
  estimate.bytes = images.bytes + scans.bytes;
  // OpenGL draws one image at a time.
  estimate.seconds =
      images.seconds / (plan.cells[0].settings.rendering.backend == Backend::kGl ? 1 : estimate.threads) +
      scans.seconds / estimate.threads;
  return estimate;
}

}  // namespace whiteout
