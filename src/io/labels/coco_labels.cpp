#include "io/labels/coco_labels.h"

#include <fmt/format.h>

#include <algorithm>

namespace whiteout {
namespace {

// An id that went through a NumPy array comes back as 4.0.
std::string id_text(const Json& id) {
  if (id.is_number_float()) return fmt::format("{}", id.get<double>());
  return id.is_string() ? id.get<std::string>() : id.dump();
}

cv::Rect2d coco_box(const Json& row, int place) {
  const auto sides = row.at("bbox").get<std::array<double, 4>>();
  if (sides[2] < 0 || sides[3] < 0)
    throw DataError(fmt::format("row {}: its bbox is not x, y, width, height", place));
  return {sides[0], sides[1], sides[2], sides[3]};
}

bool is_crowd(const Json& row) {
  return row.value("iscrowd", Json()) == 1 || row.value("iscrowd", Json()) == true;
}

}  // namespace

bool may_be_coco(std::string_view start) {
  return std::ranges::any_of(std::array{"\"images\"", "\"annotations\"", "\"categories\"", "\"licenses\""},
                             [&](const char* key) { return start.find(key) != std::string_view::npos; });
}

CocoLabels parse_coco(std::string_view text) try {
  const Json file = parse_json(text);
  CocoLabels labels;
  if (!file.contains("images") || !file.contains("annotations") || !file.contains("categories"))
    return labels;
  if (!std::ranges::all_of(file["annotations"], [](const Json& row) { return row.contains("bbox"); }))
    return labels;
  for (const Json& row : file["images"]) labels.images[id_text(row.at("id"))].file_name = row.at("file_name");
  for (const Json& row : file["categories"])
    labels.categories[id_text(row.at("id"))] = labels.classes.emplace_back(row.at("name"));
  for (int place = 0; const Json& row : file["annotations"]) {
    ++place;
    const auto image = labels.images.find(id_text(row.at("image_id")));
    const auto category = labels.categories.find(id_text(row.at("category_id")));
    if (image == labels.images.end() || category == labels.categories.end())
      throw DataError(fmt::format("annotation {}: has an unknown {}", place,
                                  image == labels.images.end() ? "image_id" : "class"));
    image->second.objects.push_back({.line = place,
                                     .type = is_crowd(row) ? "DontCare" : category->second,
                                     .box = coco_box(row, place),
                                     .depth_m = -1000});
  }
  return labels;
} catch (const Json::exception& error) {
  throw DataError(fmt::format("is not in COCO's format ({})", error.what()));
}

std::string coco_with_crowds(std::string_view text, const std::set<int>& places,
                             const std::function<bool(const std::string&)>& is_kept) {
  Json file = parse_json(text);
  std::set<std::string> kept;
  Json images = Json::array();
  for (Json& row : file.at("images")) {
    if (!is_kept(row.at("file_name"))) continue;
    kept.insert(id_text(row.at("id")));
    images.push_back(std::move(row));
  }
  Json annotations = Json::array();
  for (int place = 0; Json & row : file.at("annotations")) {
    if (places.contains(++place)) row["iscrowd"] = 1;
    if (kept.contains(id_text(row.at("image_id")))) annotations.push_back(std::move(row));
  }
  file["images"] = std::move(images);
  file["annotations"] = std::move(annotations);
  return file.dump() + '\n';
}

std::vector<CocoResult> parse_coco_results(std::string_view text) try {
  const Json rows = parse_json(text);
  if (!rows.is_array())
    throw DataError("is not a list of results, each with image_id, category_id, bbox and score");
  std::vector<CocoResult> results;
  for (int place = 0; const Json& row : rows) {
    ++place;
    results.push_back({id_text(row.at("image_id")),
                       id_text(row.value("category_id", Json())),
                       {.line = place,
                        .type = row.value("category_name", ""),
                        .box = coco_box(row, place),
                        .score = row.at("score")}});
  }
  return results;
} catch (const Json::exception& error) {
  throw DataError(fmt::format("is not a list of COCO results ({})", error.what()));
}

}  // namespace whiteout
