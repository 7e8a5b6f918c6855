#include "pipeline/jobs/film.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "pipeline/options/run_record.h"
#include "pipeline/output/frame_output.h"
#include "pipeline/output/ledger.h"

namespace whiteout {
namespace {

// One above the other, or from three on, in rows of three. All take the size of the first.
cv::Mat3b mosaic_of(const std::map<std::string, cv::Mat3b>& tiles) {
  const cv::Size size = tiles.begin()->second.size();
  const int count = static_cast<int>(tiles.size());
  const int columns = count > 2 ? 3 : 1;
  cv::Mat3b mosaic = cv::Mat3b::zeros((count + columns - 1) / columns * size.height, columns * size.width);
  for (int i = 0; const auto& [camera, tile] : tiles) {
    cv::resize(tile, mosaic(cv::Rect({i % columns * size.width, i / columns * size.height}, size)), size, 0,
               0, cv::INTER_AREA);
    ++i;
  }
  return mosaic;
}

// Shows a frame once each camera has a new image.
class Reel {
 public:
  Reel(const fs::path& file, const Dataset& dataset, const Recording& recording, const Settings& settings,
       std::string_view recipe)
      : source_(settings.input.fps ? nullptr : dataset.video()),
        cameras_(recording.cameras.size()),
        writer_(file,
                {.fps = recording.fps,
                 .pixel_aspect = dataset.video() != nullptr ? dataset.video()->pixel_aspect() : 1,
                 .sound = is_whole(recording) ? source_->file() : fs::path()},
                recipe) {}

  void add(const FrameFiles& frame, const cv::Mat& image) {
    tiles_[frame.camera_name()] = to_bgr8(image);
    if (tiles_.size() < cameras_) return;
    writer_.add(mosaic_of(std::exchange(tiles_, {})),
                source_ != nullptr ? std::optional(source_->times_s()[frame.video_frame]) : std::nullopt);
  }
  void end_drive() { tiles_.clear(); }
  void finish() { writer_.finish(); }

 private:
  // The sound fits only the whole video at its own pace.
  [[nodiscard]] bool is_whole(const Recording& recording) const {
    return source_ != nullptr && !recording.drives.empty() &&
           recording.drives[0].size() == source_->times_s().size();
  }

  const VideoReader* source_;  // whose times are kept
  std::size_t cameras_;
  VideoWriter writer_;
  std::map<std::string, cv::Mat3b> tiles_;
};

AugmentedFrame in_weather(const FrameFiles& files, const Settings& settings, const Renderer& renderer) {
  if (!settings.needs_depth())
    return {.image = with_white(files.read_image(), settings.input.image_white).pixels};
  FrameContext context(files, settings.input);
  SceneCache none{.is_last_use = true};
  return blaming(files.image, [&] {
    return augment_frame(context.scene(), {.name = files.image}, settings, renderer, none);
  });
}

}  // namespace

Film::Film(fs::path file, const fs::path& input, const Settings& settings, const Json& simulation)
    : file_(std::move(file)), settings_(settings) {
  const RunRecord record = RunRecord::of(input, settings);
  recipe_ = Json{record.input, record.options, simulation}.dump();
  if (std::error_code absent; fs::equivalent(file_, input, absent)) throw FileError(file_, "is the input");
  VideoWriter::check(file_, settings.overwrite, recipe_);
}

void Film::write_from_stored(const Dataset& dataset, const Recording& recording, const fs::path& root) const {
  Reel reel(file_, dataset, recording, settings_, recipe_);
  for (const std::vector<std::string>& drive : recording.drives) {
    for (const std::string& image : drive) {
      if (fs::exists(root / image))
        reel.add(dataset.files(image),
                 with_white(read_photograph(root / image), settings_.input.image_white).pixels);
    }
    reel.end_drive();
  }
  reel.finish();
  if (const fs::path file = tidy_path(file_); is_within(file, root) && fs::exists(file))
    Ledger(root, Manifest::of_products(root), /*overwrites=*/true, ProgressMark(root))
        .adopt(file.lexically_relative(root));
}

Tally Film::render(const Dataset& dataset, const Recording& recording, JobObserver& observer) const try {
  Tally tally;
  for (const std::vector<std::string>& drive : recording.drives) tally.total += drive.size();
  const std::unique_ptr<Renderer> renderer = make_renderer(settings_.rendering);
  Reel reel(file_, dataset, recording, settings_, recipe_);
  std::set<std::string> warned;
  const std::size_t batch = settings_.threads > 0 ? settings_.threads : core_count();
  for (const std::vector<std::string>& drive : recording.drives) {
    for (std::size_t first = 0; first < drive.size(); first += batch) {
      if (observer.wants_stop()) return {.total = tally.total};
      std::vector<AugmentedFrame> frames(std::min(batch, drive.size() - first));
      with_threads(settings_.threads, [&] {
        parallel_for(static_cast<int>(frames.size()), [&](int i) {
          frames[i] = in_weather(dataset.files(drive[first + i]), settings_, *renderer);
        });
      });
      for (std::size_t i = 0; i < frames.size(); ++i) {
        reel.add(dataset.files(drive[first + i]), frames[i].image);
        for (const std::string& warning : frames[i].warnings) {
          if (warned.insert(warning).second) observer.warning(warning);
        }
      }
      tally.written += frames.size();
      observer.progress(tally);
    }
    reel.end_drive();
  }
  reel.finish();
  return tally;
} catch (const FileError& error) {
  throw UsageError(error.what());
}

}  // namespace whiteout
