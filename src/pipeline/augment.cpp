#include "pipeline/augment.h"

#include "io/image_file.h"
#include "pipeline/guard_input.h"
#include "pipeline/output_tree.h"

namespace whiteout {
namespace {

Tally augment_to_file(const Dataset& dataset, const fs::path& file, const Settings& settings,
                      JobObserver& observer) {
  const FrameFiles frame = dataset.files(dataset.images().front());
  guard_input(frame, file);
  Product product;
  with_threads(settings.threads, [&] {
    product = FrameWork(frame, settings.input).make(settings, *make_renderer(settings.backend), file);
  });
  if (fs::exists(file) && !settings.overwrite && read_file(file) != product.image) {
    throw UsageError(file.string() +
                     ": exists, with other content. Choose another name, or pass --overwrite");
  }
  if (product.row["approximate"] == true) observer.warning(approximation_warning(product));
  for (const auto& [layer, bytes] : product.layers)
    write_file(layer_path(file.parent_path(), layer, file.filename()), bytes);
  write_file(file, product.image);
  return {.total = 1, .written = 1};
}

}  // namespace

Tally augment(const fs::path& input, const fs::path& output, const Settings& settings,
              JobObserver& observer) {
  settings.check();
  if (output.empty()) throw UsageError("no output is named");
  const fs::path target = tidy_path(output);
  const Dataset dataset(input, settings.input);
  if (has_image_suffix(output) && !fs::is_directory(target)) {
    if (!dataset.is_single_image())
      throw UsageError(output.string() + ": names one image, but the input is a folder");
    return augment_to_file(dataset, target, settings, observer);
  }
  const Cell cell{target, settings};
  return run_job(input, dataset, {&cell, 1}, observer);
}

}  // namespace whiteout
