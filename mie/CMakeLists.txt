add_library(mie STATIC mie.cpp spectrum.cpp)
target_include_directories(mie PUBLIC ${PROJECT_SOURCE_DIR})
