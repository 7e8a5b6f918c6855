#include "pipeline/jobs/job.h"

#include <fmt/format.h>
#include <algorithm>
#include <deque>
#include <numeric>

#include "core/parallel.h"
#include "dataset/load_frame.h"
#include "io/image/image_file.h"
#include "io/text/text.h"
#include "pipeline/options/options.h"
#include "pipeline/output/guard_input.h"
#include "pipeline/output/output_tree.h"

namespace whiteout {
namespace {

// One message beats the same one for each of thousands of frames.
void require_some_depth(const Dataset& dataset, const JobPlan& plan) {
  if (plan.images.empty() ||
      std::ranges::none_of(plan.cells, [](const Cell& cell) { return cell.settings.needs_depth(); }))
    return;
  const auto why_not = [&](const std::string& image) {
    return why_no_depth(dataset.files(image), plan.cells[0].settings.input);
  };
  if (std::ranges::any_of(plan.images, [&](const std::string& image) { return why_not(image).empty(); }))
    return;
  try {
    std::ignore = dataset.files(plan.images[0]).read_image();
  } catch (const FileError& better_cause) {
    throw UsageError(better_cause.what());
  }
  throw UsageError(fmt::format("{}: {}{}", (dataset.root() / plan.images[0]).string(),
                               why_not(plan.images[0]),
                               plan.images.size() > 1 ? ". No other image has depth either" : ""));
}

// Likewise. Where classes may come with the frames, each frame is asked.
void require_known_ground(const Settings& settings) {
  const InputOptions& input = settings.input;
  if (input.depth_source != DepthSource::kGround || !input.semantics.empty() || input.use_labels ||
      input.trust_depth)
    return;
  bool paints = settings.mix.empty() && settings.weather.paints_ground();
  for_each_mix_entry(settings, [&](const Settings& entry) { paints |= entry.weather.paints_ground(); });
  if (paints) throw UsageError(kWhyGroundIsUnknown);
}

// Two images of one stem would share the names of their layers and their labels' records.
void require_own_stems(const Dataset& dataset, const JobPlan& plan) {
  std::map<std::string, const std::string*> stems;
  const auto is_labelled = [&](const std::string& image) { return !dataset.files(image).labels.empty(); };
  for (const std::string& image : dataset.images()) {
    const auto [other, is_new] = stems.emplace(fs::path(image).replace_extension(), &image);
    if (!is_new &&
        (!plan.cells[0].settings.emit.empty() || is_labelled(image) || is_labelled(*other->second))) {
      throw UsageError(
          (dataset.root() / image).string() +
          ": another image has the same stem, so their layers and labels would clash; rename one");
    }
  }
}

void require_labels(const Dataset& dataset, const LabelOptions& options) {
  if (!options.needs_objects()) return;
  if (const std::vector<std::string>& faults = dataset.labels().coco().faults();
      !faults.empty() && (options.rewrites() || options.set.empty()))
    throw UsageError(faults[0]);
  std::set<LabelFormat> formats;
  bool has_chosen = options.exports.empty();
  for (const std::string& image : dataset.images()) {
    const FrameFiles files = dataset.files(image);
    for (const LabelSource& set : files.labels) formats.insert(set.name.format);
    if (!options.exports.empty()) has_chosen |= choose_label_set(files.labels, options.set, false) != nullptr;
  }
  if (options.min_pixel_visibility && !formats.contains(LabelFormat::kCityscapes))
    throw UsageError("--min-pixel-visibility needs Cityscapes' gtFine, and the input has none");
  if (formats.empty()) {
    throw UsageError(
        "--min-visibility, --min-contrast and --export need labels, and the input has neither KITTI's "
        "label_2 or label_02, "
        "Cityscapes' gtFine, nuScenes' boxes, nor YOLO's or COCO's. An earlier run's --export stays in force "
        "until --overwrite");
  }
  if (!has_chosen)
    throw UsageError("--label-set " + options.set + ": no image has labels of that format or in such a file");
}

std::deque<OutputTree> open_trees(const Dataset& dataset, const JobPlan& plan) {
  std::vector<fs::path> roots;
  for (const Cell& cell : plan.cells) {
    cell.settings.check();
    require_known_ground(cell.settings);
    roots.push_back(cell.root);
  }
  guard_input(dataset, roots);
  require_some_depth(dataset, plan);
  require_own_stems(dataset, plan);
  require_labels(dataset, plan.cells[0].settings.labels);
  if (plan.cells[0].settings.input.lidar_weather && dataset.scans().empty())
    throw UsageError("--lidar-weather needs lidar scans, and the input holds none; name the dataset's root");
  std::vector<std::string> files;
  std::ranges::merge(plan.images, plan.scans, std::back_inserter(files));
  std::deque<OutputTree> trees;
  for (const Cell& cell : plan.cells) {
    RunRecord record = RunRecord::of(plan.input, cell.settings);
    if (plan.supply != nullptr) record.simulation = plan.supply->options();
    trees.emplace_back(cell.root, dataset, files, record, cell.settings);
  }
  return trees;
}

// The other cameras of a rig take the airlight of the front one, whose scene would else be made twice.
std::vector<std::string> front_cameras_first(const Dataset& dataset, std::vector<std::string> images) {
  if (!images.empty() && dataset.files(images[0]).airlights)
    std::ranges::stable_partition(images,
                                  [&](const std::string& image) { return !dataset.files(image).front; });
  return images;
}

class Job {
 public:
  Job(const Dataset& dataset, const JobPlan& plan, JobObserver& observer)
      : dataset_(dataset),
        plan_(plan),
        observer_(observer),
        trees_(open_trees(dataset, plan)),
        renderer_(make_renderer(plan.cells[0].settings.rendering)),
        tally_{.total = (plan.images.size() + plan.scans.size()) * plan.cells.size()} {}

  Tally run() {
    if (plan_.cells[0].settings.input.reads_all_labels) {
      for (const std::string& fault : dataset_.labels().coco().faults())
        observer_.warning(fault + ". Its objects get no visibility");
    }
    if (plan_.supply != nullptr) {
      for (const std::vector<std::string>& drive : plan_.supply->drives()) process_drive(drive);
    } else {
      const std::vector<std::string> images = front_cameras_first(dataset_, plan_.images);
      parallel_stream([&](std::size_t next) { return next < images.size() && !must_stop(); },
                      [&](std::size_t index) { process_frame(images[index]); });
    }
    parallel_stream([&](std::size_t next) { return next < plan_.scans.size() && !must_stop(); },
                    [&](std::size_t index) { process_frame(plan_.scans[index]); });
    const bool has_any = tally_.written + tally_.kept > 0;
    if (is_blocked_ && !has_any) throw UsageError(blockage_);
    if (is_blocked_) observer_.failure(blockage_ + ". The run has stopped; the same command resumes it");
    if (must_stop() || tally_.total == 0) return tally_;
    if (!has_any) {
      const bool is_part = plan_.busy_shards > 1;
      for (std::size_t i = 0; is_part && i < trees_.size(); ++i) trees_[i].mark_fruitless(plan_.busy_shards);
      throw UsageError(has_begun_ || is_part ? "no image could be written"
                                             : "no image could be made; nothing was written");
    }
    begin();
    finish();
    return tally_;
  }

 private:
  void finish() {
    CompanionSupply companions(dataset_);
    bool has_left_out_scans = false;
    const auto hear = [&](const std::function<void(Remarks&)>& work) {
      Remarks remarks;
      work(remarks);
      count(&Tally::written, 0, remarks.warnings());
      has_left_out_scans |= remarks.has_left_out_scans;
    };
    for (OutputTree& tree : trees_) hear([&](Remarks& remarks) { tree.finish(companions, remarks); });
    if (plan_.finish)
      hear([&](Remarks& remarks) { trees_[0].exclusively([&] { plan_.finish(companions, remarks); }); });
    if (has_left_out_scans)
      observer_.note(
          "the lidar scans are left out, as they are clear; --lidar-weather puts the weather on them, "
          "and --clear-scans brings them along as they are");
    sync_file_system(plan_.cells[0].root);
    for (OutputTree& tree : trees_) tree.mark_finished();
  }

  bool must_stop() {
    const std::scoped_lock lock(mutex_);
    return is_blocked_ || observer_.wants_stop();
  }

  // All cells at once, so that a clash with another run shows before any image is written.
  void begin() {
    const std::scoped_lock lock(begin_mutex_);
    if (has_begun_) return;
    if (plan_.begin) plan_.begin();
    for (OutputTree& tree : trees_) tree.begin(plan_.busy_shards);
    has_begun_ = true;
  }

  // Frames that are already stored are simulated again, as far as a later one needs them.
  void process_drive(const std::vector<std::string>& images) {
    std::vector<std::string> history{""};
    std::size_t needed = 0;
    for (const std::string& image : images) {
      FrameContext context(dataset_.files(image), {}, false, history.back());
      history.push_back(context.hash());
      if (!trees_[0].has(image, context)) needed = history.size() - 1;
    }
    for (std::size_t i = 0; i < images.size() && !must_stop(); ++i)
      process_frame(images[i], history[i], i < needed);
  }

  void process_frame(const std::string& image, const std::string& history = {}, bool simulates = false) {
    std::size_t done = 0;
    try {
      const Settings& first = plan_.cells[0].settings;
      FrameContext context(dataset_.files(image), first.input, std::ranges::count(plan_.pictured, image) > 0,
                           history);
      if (simulates && (first.weather.snow.rate_mm_per_h > 0 || !first.mix.empty())) {
        const Scene& scene = context.scene();
        context.use_flakes(plan_.supply->flakes_for(scene, draw_weather(first, scene.motion.sequence)));
      }
      for (; done < order_.size() && !must_stop(); ++done) {
        OutputTree& tree = trees_[order_[done]];
        if (tree.has(image, context)) {
          count(&Tally::kept, 1, {});
          continue;
        }
        const bool more_follow = done + 1 < order_.size();
        store(context.make(plan_.cells[order_[done]].settings, *renderer_, image, more_follow), tree);
      }
    } catch (const std::exception& error) {
      // The cause may lie in a file that many frames share.
      const std::string cause = cause_of(error);
      count(&Tally::failed, order_.size() - done,
            {cause.starts_with((dataset_.root() / image).native()) ? cause : image + ": " + cause});
    }
  }

  // A full disk or another run keeps the other images from being stored too; a name does not.
  void store(const FrameOutput& output, OutputTree& tree) {
    bool is_open = false;
    try {
      begin();
      is_open = true;
      count(tree.store(output) ? &Tally::written : &Tally::kept, 1, output.warnings);
    } catch (const std::exception& error) {
      if (is_open && dynamic_cast<const NameError*>(&error) != nullptr)
        return count(&Tally::failed, 1, {error.what()});
      const std::scoped_lock lock(mutex_);
      if (!std::exchange(is_blocked_, true)) blockage_ = cause_of(error);
    }
  }

  void count(std::size_t Tally::*outcome, std::size_t images, const std::vector<std::string>& messages) {
    const std::scoped_lock lock(mutex_);
    tally_.*outcome += images;
    for (const std::string& message : messages) {
      if (outcome == &Tally::failed) {
        observer_.failure(message);
      } else if (warned_.insert(message).second) {
        observer_.warning(message);
      }
    }
    observer_.progress(tally_);
  }

  const Dataset& dataset_;
  const JobPlan& plan_;
  JobObserver& observer_;
  std::deque<OutputTree> trees_;
  std::vector<std::size_t> order_ = order_by_snow(plan_.cells);
  std::unique_ptr<Renderer> renderer_;
  std::mutex begin_mutex_;
  bool has_begun_ = false;
  std::mutex mutex_;  // for the observer and all below
  Tally tally_;
  bool is_blocked_ = false;
  std::string blockage_;
  std::set<std::string> warned_;
};

}  // namespace

std::vector<std::size_t> order_by_snow(const std::vector<Cell>& cells) {
  std::vector<std::size_t> order(cells.size());
  std::iota(order.begin(), order.end(), 0);
  const auto gather = [&](auto first, auto end, const auto& key) {
    const auto wanted = key(cells[*first].settings.weather);
    return std::stable_partition(first, end,
                                 [&](std::size_t i) { return key(cells[i].settings.weather) == wanted; });
  };
  for (auto rest = order.begin(); rest != order.end();) {
    const auto end = gather(rest, order.end(), std::mem_fn(&Weather::precipitation));
    while (rest != end)
      rest = gather(rest, end,
                    [](const Weather& weather) { return std::pair(weather.cover, weather.overcast); });
  }
  return order;
}

void check_job(const Dataset& dataset, const JobPlan& plan) { open_trees(dataset, plan); }

Tally run_job(const Dataset& dataset, const JobPlan& plan, JobObserver& observer) {
  Job job(dataset, plan, observer);
  Tally tally;
  with_threads(plan.cells[0].settings.threads, [&] { tally = job.run(); });
  return tally;
}

void JobLog::warning(const std::string& message) {
  const std::scoped_lock lock(mutex_);
  entries_.warnings.push_back(to_utf8(message));
}

void JobLog::note(const std::string& message) {
  const std::scoped_lock lock(mutex_);
  entries_.notes.push_back(message);
}

void JobLog::failure(const std::string& message) {
  const std::scoped_lock lock(mutex_);
  entries_.failures.push_back(to_utf8(message));
}

void JobLog::progress(const Tally& tally) {
  const std::scoped_lock lock(mutex_);
  entries_.tally = tally;
}

JobLog::Entries JobLog::entries() const {
  const std::scoped_lock lock(mutex_);
  return entries_;
}

}  // namespace whiteout
