#include "dataset/semantics.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "core/names.h"
#include "io/text/json_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr int kIds = 1 << 16;
constexpr uchar kRoadId = 7;

// The words of Cityscapes, ADE20K, Mapillary Vistas, COCO and BDD100K for each of Cityscapes' ids.
uchar id_of_name(std::string name) {
  static const std::map<uchar, std::string_view> known{
      {1, "ego vehicle,own car,bonnet,hood,car mount"},
      {6, "ground,floor,runway,platform"},
      {7,
       "road,drivable,lane,lane marking,crosswalk,bike lane,service lane,manhole,catch basin,pothole,road "
       "shoulder"},
      {8, "sidewalk,pavement,path,curb,curb cut,kerb,traffic island,pedestrian area,dirt track"},
      {9, "parking"},
      {10, "rail track,railroad"},
      {11, "building,house,skyscraper,tower,roof"},
      {12, "wall,barrier,rock,mountain,hill"},
      {13, "fence,railing,guard rail"},
      {15, "bridge,tunnel"},
      {17, "pole,utility pole,streetlight,street light"},
      {19, "traffic light"},
      {20, "traffic sign,traffic sign frame,banner,signboard,stop sign,billboard"},
      {21, "vegetation,foliage,tree,plant,bush,palm,flower"},
      {22, "terrain,grass,earth,field,land,sand,dirt,gravel"},
      {23, "sky"},
      {24, "person,pedestrian"},
      {25, "rider,other rider,cyclist,bicyclist,motorcyclist"},
      {26, "car,van,vehicle,other vehicle,wheeled slow"},
      {27, "truck,lorry,caravan,trailer"},
      {28, "bus"},
      {31, "train,tram,on rails"},
      {32, "motorcycle,motorbike,minibike"},
      {33, "bicycle,bike"}};
  // Lists give synonyms after the first name.
  name = lower_case(name.substr(0, name.find_first_of(",;(")));
  if (name.starts_with("marking") || name.starts_with("lane marking"))
    return kRoadId;  // also one that shows a bicycle
  // Mapillary Vistas goes from the general to the particular in "object--sign--back", and the other way in
  // "Crosswalk - Plain". COCO adds such as "-other-merged".
  std::vector<std::string> parts{name, name.substr(0, name.find(" - "))};
  for (std::size_t cut = 0; (cut = name.rfind("--")) != std::string::npos; name.resize(cut))
    parts.push_back(name.substr(cut + 2));
  parts.push_back(name);
  for (std::string& part : parts) {
    std::ranges::replace_if(
        part, [](char letter) { return letter == '_' || letter == '-'; }, ' ');
    for (const char* ending : {" merged", " other", " plain"}) part = part.substr(0, part.find(ending));
    for (const auto& [id, words] : known) {
      if (std::ranges::count(split(words, ","), trim(part)) > 0) return id;
    }
  }
  return 0;
}

std::vector<uchar> table_of_scheme(const std::string& name) {
  std::vector<uchar> table(kIds);
  if (name == "cityscapes") {
    for (int id = 0; id < 34'000; ++id)
      table[id] = static_cast<uchar>(id < 34 ? id : id / 1000);  // with instances
  } else if (name == "cityscapes-train") {
    std::ranges::copy(
        std::array<uchar, 19>{7, 8, 11, 12, 13, 17, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 31, 32, 33},
        table.begin());
  } else if (name == "ade20k") {
    // Those of its 150 that a street has, counted from 0 as networks do.
    const std::map<int, const char*> classes{
        {0, "wall"},        {1, "building"},       {2, "sky"},          {3, "floor"},
        {4, "tree"},        {6, "road"},           {9, "grass"},        {11, "sidewalk"},
        {12, "person"},     {13, "earth"},         {16, "mountain"},    {17, "plant"},
        {20, "car"},        {25, "house"},         {29, "field"},       {32, "fence"},
        {34, "rock"},       {38, "railing"},       {43, "signboard"},   {46, "sand"},
        {48, "skyscraper"}, {52, "path"},          {54, "runway"},      {61, "bridge"},
        {66, "flower"},     {68, "hill"},          {72, "palm"},        {80, "bus"},
        {83, "truck"},      {84, "tower"},         {87, "streetlight"}, {91, "dirt track"},
        {93, "pole"},       {94, "land"},          {102, "van"},        {116, "minibike"},
        {127, "bicycle"},   {136, "traffic light"}};
    for (const auto& [id, word] : classes) table[id] = id_of_name(word);
  } else {
    return {};
  }
  return table;
}

std::vector<uchar> table_of_names(Json names) {
  if (names.is_object() && names.value("command", "classes") != "classes" &&
      names.value("command", "classes") != "masks")
    throw DataError("is the record of another command than `whiteout-predict classes`; pass --semantic-ids");
  for (const char* key : {"options", "classes", "id2label"}) {
    if (names.is_object() && names.contains(key)) names = Json(names[key]);
  }
  std::vector<uchar> table(kIds);
  for (const auto& [key, name] : names.items()) {
    const double id = parse_number(key).value_or(-1);
    if (!name.is_string() || id < 0 || id >= kIds || id != std::floor(id))
      throw DataError(R"(must give a name for each id, as in {"0": "road", "1": "sky"})");
    table[static_cast<int>(id)] = id_of_name(name);
  }
  if (std::ranges::max(table) == 0)
    throw DataError("names no class that bears on weather, such as road, sky, vegetation, car or person");
  return table;
}

// The share of road in the middle of the image's lower part.
double road_share(const cv::Mat1b& ids) {
  const cv::Mat1b ahead =
      ids(cv::Rect(ids.cols / 4, ids.rows * 2 / 3, (ids.cols + 1) / 2, (ids.rows + 3) / 4));
  return cv::countNonZero(ahead == kRoadId) / static_cast<double>(ahead.total());
}

cv::Mat1b looked_up(const cv::Mat1w& map, const std::vector<uchar>& table) {
  cv::Mat1b ids(map.size());
  std::transform(map[0], map[0] + map.total(), ids[0], [&](ushort id) { return table[id]; });
  return ids;
}

}  // namespace

SemanticIds::SemanticIds(const std::string& scheme, const fs::path& maps)
    : table_(table_of_scheme(lower_case(scheme))) {
  if (!table_.empty()) return;
  file_ = scheme;
  // The maps may be a part of what was predicted.
  for (fs::path folder = maps; file_.empty() && folder.has_filename(); folder = folder.parent_path()) {
    if (std::error_code absent; fs::exists(folder / "whiteout/predict.json", absent))
      file_ = folder / "whiteout/predict.json";
  }
  if (file_.empty()) {
    table_ = table_of_scheme("cityscapes");
    is_assumed_ = true;
    return;
  }
  if (!fs::is_regular_file(file_))
    throw UsageError(fmt::format(
        "--semantic-ids takes cityscapes, cityscapes-train, ade20k or a JSON file, not '{}'", scheme));
  try {
    table_ = blaming(file_, [&] { return table_of_names(read_json(file_)); });
  } catch (const FileError& error) {
    throw UsageError(error.what());
  }
}

cv::Mat1b SemanticIds::translate(const cv::Mat& map) const {
  std::vector<cv::Mat> planes;
  cv::split(map, planes);
  if (planes.size() >= 3 && (cv::norm(planes[0], planes[1]) > 0 || cv::norm(planes[0], planes[2]) > 0))
    throw DataError("is a coloured preview; save each pixel's class id, as a grey PNG with no palette");
  cv::Mat1w own;
  cv::Mat back;
  planes[0].convertTo(own, CV_16U);
  own.convertTo(back, planes[0].type());
  // A negative id means no class.
  if (cv::norm(back, planes[0], cv::NORM_INF, planes[0] >= 0) > 0)
    throw DataError("holds values that are no class ids");
  own.setTo(kIds - 1, planes[0] < 0);
  cv::Mat1b ids = looked_up(own, table_);
  if (!is_assumed_ || road_share(ids) > 0.02) return ids;
  for (const char* other : {"cityscapes-train", "ade20k"}) {
    if (road_share(looked_up(own, table_of_scheme(other))) > 0.2)
      throw DataError(fmt::format(
          "shows no road by Cityscapes' label ids, but does by other ones; pass --semantic-ids {}, "
          "or --semantic-ids cityscapes if that is right",
          other));
  }
  return ids;
}

}  // namespace whiteout
