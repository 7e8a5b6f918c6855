// COCO's JSON of images, categories and annotations, and its lists of results. All throw DataError.
#pragma once

#include <set>
#include <unordered_map>

#include "io/labels/labelled_box.h"

namespace whiteout {

// Ids are kept as their JSON text, since they may be numbers or strings.
struct CocoLabels {
  struct Image {
    std::string id;
    std::string file_name;
    cv::Size size;  // as stated; may be empty
    std::vector<LabelledBox> objects;
    std::string fault;  // of its first bad annotation

    // For a picture of this size, which may have been scaled since it was labelled.
    [[nodiscard]] std::vector<LabelledBox> objects_at(cv::Size picture) const;
  };
  std::vector<Image> images;
  std::vector<LabelClass> classes;  // in the file's order
  std::unordered_map<std::string, std::size_t> image_of_id;
  std::unordered_map<std::string, std::size_t> class_of_id;
};

// Whether a JSON file that starts so may hold them.
bool may_be_coco(std::string start);

// Has no images if the text is of another kind, as captions or a log are, or is no JSON at all.
CocoLabels parse_coco(std::string_view text);

// With only the images of these ids, and with the annotations at these places turned into crowds, which
// COCO's tools ignore.
std::string coco_with_crowds(std::string_view text, const std::set<std::string>& images,
                             const std::set<int>& places);

// A new file.
class CocoWriter {
 public:
  explicit CocoWriter(const std::vector<LabelClass>& classes);

  void add_image(int id, const std::string& file_name, cv::Size size);
  // To the last image. `more` is added to its row.
  void add_object(const LabelledBox& object, std::size_t class_number, const Json& more);
  [[nodiscard]] std::string text() const;

 private:
  Json categories_ = Json::array();
  std::string images_;
  std::string annotations_;
  int image_id_ = 0;
  int annotation_id_ = 0;
};

// Any but the first may be empty.
struct CocoResult {
  std::string image_id;
  std::string file_name;
  std::string category_id;
  LabelledBox detection;  // its type is the row's category_name
};
void for_each_coco_result(std::string_view text, const std::function<void(CocoResult&)>& use);

}  // namespace whiteout
