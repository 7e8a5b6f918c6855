#include "dataset/labels/coco_sets.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/random.h"
#include "dataset/labels/split_names.h"
#include "dataset/layouts/layout.h"
#include "io/text/path_index.h"

namespace whiteout {
namespace {

constexpr std::size_t kTellingBytes = 1 << 16;

// Splits and drives may number their images alike, and a table may give no more than that number. Then it
// means the image whose folders its own path has most of.
std::vector<std::string> likeliest_images(const std::string& table, const std::string& name,
                                          std::span<const std::size_t> candidates,
                                          const std::vector<std::string>& images) {
  const std::optional<Split> table_split = split_of_table(table);
  const bool is_bare = name.find('/') == std::string::npos;
  std::vector<std::string> best;
  std::ptrdiff_t best_fit = -1;
  for (const std::size_t candidate : candidates) {
    const fs::path image = images[candidate];
    const fs::path folder = image.parent_path();
    // KITTI's "training" holds its validation set too.
    const std::optional<Split> split = kitti_label_folder(image).parent_path().filename() == "training"
                                           ? std::nullopt
                                           : split_of_folder(folder);
    const bool is_of_other_split = table_split && split && table_split != split;
    if (is_bare && (is_of_other_split || (is_never_labelled_in_kitti(image) && table_split != Split::kTest)))
      continue;
    const std::ptrdiff_t fit = std::count_if(folder.begin(), folder.end(), [&](const fs::path& part) {
      return table.find(part) != std::string::npos;
    });
    if (fit > best_fit) best.clear();
    if (fit >= best_fit) best.push_back(image);
    best_fit = std::max(best_fit, fit);
  }
  return best;
}

}  // namespace

CocoSets::CocoSets(const fs::path& root, const std::vector<std::string>& images,
                   const std::vector<std::string>& companions)
    : root_(root) {
  for (const std::string& name : companions) {
    const fs::path file = root / name;
    if (suffix_of(file) != ".json" || !may_be_coco(read_start(file, kTellingBytes))) continue;
    try {
      const std::string text = read_large_text(file);
      CocoLabels labels = blaming(file, [&] { return parse_coco(text); });
      const auto classes = std::make_shared<const std::vector<LabelClass>>(labels.classes);
      if (!labels.images.empty()) tables_.push_back({name, std::move(labels), classes, hash_bytes(text)});
    } catch (const FileError& error) {
      faults_.emplace_back(error.what());
    }
  }
  if (tables_.empty()) return;
  PathIndex index;
  for (std::size_t i = 0; i < images.size(); ++i) index.add(images[i], i);
  for (const Table& table : tables_) {
    for (const CocoLabels::Image& image : table.labels.images) {
      const std::string name = plain_path(image.file_name);
      const std::string beside = plain_path(fs::path(table.file).parent_path() / name);
      const std::vector<std::string> meant =
          std::ranges::binary_search(images, beside)
              ? std::vector{beside}
              : likeliest_images(table.file, name, index.find(name), images);
      for (const std::string& own : meant)
        entries_[own].push_back({&table, &image, meant.size() == 1 ? "" : meant[own == meant[0] ? 1 : 0]});
    }
  }
}

void CocoSets::add_labels(FrameFiles& files) const {
  const auto found = entries_.find(files.relative);
  if (found == entries_.end()) return;
  // A table may list one image twice.
  for (auto first = found->second.begin(), end = first; first != found->second.end(); first = end) {
    const Table& table = *first->table;
    LabelSource source{.name = LabelSetName{LabelFormat::kCoco, table.file},
                       .files = {root_ / table.file},
                       .classes = table.classes,
                       .tables_hash = table.hash};
    for (; end != found->second.end() && end->table == &table; ++end)
      source.image_ids.push_back(end->image->id);
    source.read_objects = [file = source.files[0], entries = std::span(first, end)](cv::Size image) {
      std::vector<LabelledBox> objects;
      for (const Entry& entry : entries) {
        if (!entry.rival.empty())
          throw FileError(file, fmt::format("its file_name '{}' fits {} too; give it its folders",
                                            entry.image->file_name, entry.rival));
        std::ranges::move(blaming(file, [&] { return entry.image->objects_at(image); }),
                          std::back_inserter(objects));
      }
      return objects;
    };
    files.labels.push_back(std::move(source));
  }
}

}  // namespace whiteout
