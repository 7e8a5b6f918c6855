#include "synthetic/demo.h"

#include "io/image/image_file.h"
#include "pipeline/options/options.h"
#include "pipeline/output/preview.h"

namespace whiteout {
namespace {

struct Showcase {
  const char* folder;
  const char* preset;
};

}  // namespace

Demo make_demo(const fs::path& output, const DriveOptions& drive, JobObserver& observer) {
  drive.check();
  const fs::path mark = output / ".whiteout-demo";
  if (output.empty() ||
      (fs::exists(output) && !fs::exists(mark) && (!fs::is_directory(output) || !fs::is_empty(output)))) {
    throw UsageError(output.string() + ": is in use; name a new folder with -o");
  }
  write_file(mark, "`whiteout demo` may write here again.\n");
  Demo demo{.clear = output / "clear", .picture = output / "compare.png"};
  fs::remove_all(demo.clear / "training");  // of a demo with more frames
  write_drive(demo.clear, drive);

  const std::array<Showcase, 3> showcases{
      {{"fog", "foggy-day"}, {"snow", "snowy-day"}, {"rain", "rainy-day"}}};
  const Dataset dataset(demo.clear, {});
  JobPlan plan{.input = demo.clear, .images = dataset.images()};
  for (const Showcase& showcase : showcases) {
    demo.weathered.push_back(output / showcase.folder);
    Cell& cell = plan.cells.emplace_back(Cell{tidy_path(demo.weathered.back()), {.overwrite = true}});
    apply_options(with_preset({{"preset", showcase.preset}}), cell.settings);
  }
  demo.tally = run_job(dataset, plan, observer);

  const std::string& image = dataset.images().front();
  cv::Mat sheet = captioned(read_image(demo.clear / image), "clear");
  for (const Showcase& showcase : showcases)
    sheet.push_back(captioned(read_image(output / showcase.folder / image), showcase.preset));
  write_image(demo.picture, sheet);
  return demo;
}

}  // namespace whiteout
