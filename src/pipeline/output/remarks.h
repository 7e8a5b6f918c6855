#pragma once

#include <map>
#include <string>
#include <vector>

namespace whiteout {

// What the user should know of the files of an output, with one message for all of which the same is said.
// The root goes unnamed, so that a sweep says each thing once.
class Remarks {
 public:
  void warn(const std::string& file, const std::string& what) { files_[what].push_back(file); }
  void warn(const std::vector<std::string>& files, const std::string& what);
  [[nodiscard]] std::vector<std::string> warnings() const;

  bool has_left_out_scans = false;

 private:
  std::map<std::string, std::vector<std::string>> files_;
};

}  // namespace whiteout
