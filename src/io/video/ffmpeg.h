// Calls of the programs ffmpeg and ffprobe, in versions 4.4 to 9.
#pragma once

#include <memory>

#include "io/files/process.h"
#include "io/text/text.h"

namespace whiteout {

class FfmpegCall {
 public:
  explicit FfmpegCall(std::string_view program) : words_{std::string(program), "-v", "error"} {}

  // `text` holds nothing of the user's, and is split at its spaces.
  FfmpegCall& flags(std::string_view text) {
    for (const std::string_view word : split(text)) words_.emplace_back(word);
    return *this;
  }
  // Whatever a file is called, it is then no option and no address; nor can a playlist lead to one.
  FfmpegCall& file(const fs::path& path) {
    words_.push_back("file:" + fs::absolute(path).string());
    return *this;
  }
  FfmpegCall& input(const fs::path& path) { return flags("-protocol_whitelist file -i").file(path); }

  [[nodiscard]] std::unique_ptr<Process> start(const fs::path& blamed) const {
    return std::make_unique<Process>(blamed, words_, "ffmpeg");
  }

 private:
  std::vector<std::string> words_;
};

}  // namespace whiteout
