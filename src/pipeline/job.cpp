#include "pipeline/job.h"

#include <fmt/core.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <deque>

#include "dataset/load_frame.h"
#include "pipeline/guard_input.h"
#include "pipeline/output_tree.h"

namespace whiteout {
namespace {

// One message beats the same one for each of thousands of frames.
void require_some_depth(const Dataset& dataset, std::span<const Cell> cells) {
  if (std::ranges::none_of(cells, [](const Cell& cell) { return cell.settings.needs_depth(); })) return;
  const auto why_not = [&](const std::string& image) {
    return why_no_depth(dataset.files(image), cells[0].settings.input);
  };
  if (std::ranges::any_of(dataset.images(), [&](const std::string& image) { return why_not(image).empty(); }))
    return;
  const std::string& first = dataset.images().front();
  throw UsageError(fmt::format("{}: {}{}", (dataset.root() / first).string(), why_not(first),
                               dataset.images().size() > 1 ? ". The same holds for every other image" : ""));
}

class Job {
 public:
  Job(const fs::path& input, const Dataset& dataset, std::span<const Cell> cells, JobObserver& observer)
      : dataset_(dataset),
        cells_(cells),
        observer_(observer),
        renderer_(make_renderer(cells[0].settings.backend)) {
    for (const Cell& cell : cells) {
      guard_input(dataset, cell.root);
      trees_.emplace_back(cell.root, dataset, RunRecord::of(input, cell.settings), cell.settings);
    }
    tally_.total = dataset.images().size() * cells.size();
  }

  Tally run() {
    std::size_t next = 0;
    const auto take = [&](tbb::flow_control& flow) {
      if (next == dataset_.images().size() || cannot_write_) flow.stop();
      return next++;
    };
    const auto process = [&](std::size_t index) { process_frame(dataset_.images()[index]); };
    // One frame a thread keeps memory flat.
    tbb::parallel_pipeline(tbb::this_task_arena::max_concurrency(),
                           tbb::make_filter<void, std::size_t>(tbb::filter_mode::serial_in_order, take) &
                               tbb::make_filter<std::size_t, void>(tbb::filter_mode::parallel, process));
    if (tally_.written + tally_.kept == 0) throw UsageError("no image could be made; nothing was written");
    if (cannot_write_) {
      tally_.failed = tally_.total - tally_.written - tally_.kept;
      observer_.failure("stopped, as the output cannot be written. The same command will resume");
    } else {
      for (OutputTree& tree : trees_) tree.finish();
    }
    return tally_;
  }

 private:
  void process_frame(const std::string& image) {
    std::size_t cell = 0;
    try {
      FrameWork work(dataset_.files(image), cells_[0].settings.input);
      for (; cell < cells_.size(); ++cell) {
        if (trees_[cell].has(image, work.stamp())) {
          count(&Tally::kept);
          continue;
        }
        const Product product = work.make(cells_[cell].settings, *renderer_, image);
        trees_[cell].store(product);
        if (product.row["approximate"] == true) warn_of_approximation(product);
        count(&Tally::written);
      }
    } catch (const WriteError& error) {
      cannot_write_ = true;
      fail(error.what(), cells_.size() - cell);
    } catch (const std::exception& error) {
      fail(naming(image, error.what()), cells_.size() - cell);
    }
  }

  // The cause may lie in a file that many frames share.
  [[nodiscard]] std::string naming(const std::string& image, const std::string& cause) const {
    return cause.starts_with((dataset_.root() / image).native()) ? cause : image + ": " + cause;
  }

  void count(std::size_t Tally::*outcome) {
    const std::scoped_lock lock(mutex_);
    ++(tally_.*outcome);
    observer_.progress(tally_);
  }

  void fail(const std::string& message, std::size_t images) {
    const std::scoped_lock lock(mutex_);
    tally_.failed += images;
    observer_.failure(message);
    observer_.progress(tally_);
  }

  void warn_of_approximation(const Product& product) {
    const std::scoped_lock lock(mutex_);
    if (!std::exchange(has_warned_, true)) observer_.warning(approximation_warning(product));
  }

  const Dataset& dataset_;
  std::span<const Cell> cells_;
  JobObserver& observer_;
  std::unique_ptr<Renderer> renderer_;
  std::deque<OutputTree> trees_;
  std::atomic<bool> cannot_write_ = false;
  std::mutex mutex_;
  Tally tally_;
  bool has_warned_ = false;
};

}  // namespace

void with_threads(int threads, const std::function<void()>& work) {
  const int count = threads > 0 ? threads : tbb::info::default_concurrency();
  // OpenCV has an arena of its own, which only the global limit reaches.
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, count);
  tbb::task_arena(count).execute(work);
}

Tally run_job(const fs::path& input, const Dataset& dataset, std::span<const Cell> cells,
              JobObserver& observer) {
  for (const Cell& cell : cells) cell.settings.check();
  require_some_depth(dataset, cells);
  Job job(input, dataset, cells, observer);
  Tally tally;
  with_threads(cells[0].settings.threads, [&] { tally = job.run(); });
  return tally;
}

}  // namespace whiteout
