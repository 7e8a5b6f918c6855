// Weather hides some labelled objects, and training on those teaches a model to see what is not there.
#pragma once

#include "pipeline/product.h"

namespace whiteout {

// Whether --min-visibility rewrites this file of a dataset.
bool is_object_label(const fs::path& file);

// Adds each object's visibility to the product and, with `min_visibility`, label files in which those below
// it are ignored. The rendering needs both layers. Throws FileError.
void add_visibility(const FrameFiles& frame, const Scene& scene, const Rendering& rendering,
                    std::optional<double> min_visibility, Product& product);

}  // namespace whiteout
