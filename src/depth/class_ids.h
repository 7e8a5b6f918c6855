// Those of Cityscapes' label ids that bear on depth.
#pragma once

namespace whiteout::class_id {

inline constexpr int kEgoVehicle = 1;
inline constexpr int kFirstSolid = 7;  // ids below it are unlabelled, borders or odd things
inline constexpr int kVegetation = 21;
inline constexpr int kSky = 23;

}  // namespace whiteout::class_id
