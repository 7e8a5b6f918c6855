#include "labels/label_record.h"

#include "core/names.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr auto kVisibilityKeys = std::to_array<std::pair<const char*, double Visibility::*>>(
    {{"transmittance", &Visibility::transmittance},
     {"flake_share", &Visibility::flake_share},
     {"cover_share", &Visibility::cover_share},
     {"darkness_share", &Visibility::darkness_share},
     {"glare_share", &Visibility::glare_share},
     {"noise_share", &Visibility::noise_share},
     {"contrast", &Visibility::contrast},
     {"visibility", &Visibility::visibility}});

Json judged_json(const JudgedObject& judged) {
  Json json = json_of(judged.object);
  if (judged.seen) {
    json.emplace("distance", rounded(judged.seen->depth_m));
    for (const auto& [key, member] : kVisibilityKeys) json[key] = rounded(*judged.seen.*member);
    json.update({{"hidden", judged.is_hidden}, {"ignored", judged.is_ignored()}});
  } else {
    json.erase("box");
  }
  if (judged.returns)
    json.update({{"clear_returns", judged.returns->clear}, {"returns", judged.returns->weathered}});
  return json;
}

JudgedObject judged_in(Json json) {
  json.emplace("box", sides_of({}));
  // Before 0.3.0, the image alone decided, and there was no "hidden".
  JudgedObject judged{.object = labelled_box_in(json),
                      .is_hidden = json.value("hidden", json.value("ignored", false))};
  if (json.contains("visibility")) {
    Visibility& seen = judged.seen.emplace(Visibility{.depth_m = judged.object.depth_m});
    for (const auto& [key, member] : kVisibilityKeys) seen.*member = json.value(key, seen.*member);
  }
  if (json.contains("returns")) judged.returns = Returns{json.at("clear_returns"), json["returns"]};
  return judged;
}

Json set_json(const JudgedLabels& set) {
  Json json{{"format", name_of(set.name.format)}};
  if (!set.name.place.empty()) json["set"] = to_utf8(set.name.place);
  if (!set.table.empty()) json["labels"] = to_utf8(set.table);
  if (!set.image_ids.empty()) json["image_ids"] = set.image_ids;
  json["objects"] = Json::array();
  for (const JudgedObject& judged : set.objects) json["objects"].push_back(judged_json(judged));
  for (const LabelledBox& region : set.ignore_regions) {
    if (is_dont_care(region)) json["dont_care"].push_back(sides_of(region.box));
    if (!is_dont_care(region)) json["crowds"].push_back(json_of(region));
  }
  return json;
}

JudgedLabels set_in(const Json& json) {
  const std::optional<LabelFormat> format = from_name<LabelFormat>(json.value("format", "kitti"));
  if (!format) throw DataError("has labels of an unknown format");
  JudgedLabels set{.name = {*format, json.value("set", "")},
                   .table = json.value("labels", ""),
                   .image_ids = json.value("image_ids", std::vector<std::string>())};
  for (const Json& object : json.at("objects")) set.objects.push_back(judged_in(object));
  for (const Json& box : json.value("dont_care", Json::array()))
    set.ignore_regions.push_back({.type = kDontCare, .box = box_of(box)});
  for (const Json& crowd : json.value("crowds", Json::array()))
    set.ignore_regions.emplace_back(labelled_box_in(crowd)).is_crowd = true;
  return set;
}

}  // namespace

const JudgedLabels* LabelRecord::choose(const std::string& wanted, bool trusts_layout) const {
  std::vector<LabelSetName> names;
  names.reserve(sets.size());
  for (const JudgedLabels& set : sets) names.push_back(set.name);
  const std::optional<std::size_t> chosen = choose_label_set(names, wanted, trusts_layout);
  return chosen ? &sets[*chosen] : nullptr;
}

Json LabelRecord::to_json() const {
  Json json = Json::object();
  if (!size.empty()) json["size"] = {size.width, size.height};
  json.update(set_json(sets.at(0)));
  for (const JudgedLabels& set : std::span(sets).subspan(1)) json["other_sets"].push_back(set_json(set));
  return json;
}

LabelRecord LabelRecord::from_json(const Json& json) {
  const auto [width, height] = json.value("size", std::array{0, 0});
  LabelRecord record{{width, height}, {set_in(json)}};
  for (const Json& set : json.value("other_sets", Json::array())) record.sets.push_back(set_in(set));
  return record;
}

}  // namespace whiteout
