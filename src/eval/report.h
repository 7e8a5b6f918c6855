#pragma once

#include <string>
#include <vector>

#include "io/text/json_file.h"

namespace whiteout {

struct ReportCell {
  std::string name;
  Json weather;  // by the options' names
  bool is_clear = false;
  std::size_t images = 0;
  std::size_t objects = 0;
  std::size_t ignored_objects = 0;
  std::vector<std::string> thumbnails;  // a JPEG for each frame; empty where there is none
};

struct Report {
  std::string title;
  std::vector<std::string> frames;
  std::vector<std::string> clear_thumbnails;
  std::vector<ReportCell> cells;
  Json models = Json::array();  // as stored_scores() gives them
};

// One page that needs no other file and no network.
std::string report_html(const Report& report);
// One row for each cell, with the latest scores of boxes and of masks.
std::string report_csv(const Report& report);

}  // namespace whiteout
