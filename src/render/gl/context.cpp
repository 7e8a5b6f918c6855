#include "render/gl/context.h"

#include <dlfcn.h>
#include <epoxy/egl.h>
#include <epoxy/gl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <vector>

#include "core/error.h"

namespace whiteout::gl {
namespace {

// Epoxy ends the process when a library is missing, so they are looked for first.
void require_libraries() {
  const auto has = [](const char* name) { return dlopen(name, RTLD_LAZY) != nullptr; };
  if (!has("libEGL.so.1") || !(has("libOpenGL.so.0") || has("libGL.so.1")))
    refuse("EGL is not installed (on Debian or Ubuntu: libegl1 libopengl0 libegl-mesa0 libgl1-mesa-dri)");
  // A driver's threads do not survive a fork.
  static const pid_t first_user = getpid();
  if (getpid() != first_user)
    refuse("this process was forked from one that has used OpenGL, and cannot; spawn it instead");
}

std::vector<EGLDeviceEXT> list_devices() {
  const auto has = [](const char* extension) { return epoxy_has_egl_extension(EGL_NO_DISPLAY, extension); };
  // NVIDIA's driver names only the extension that the other two were split from.
  const bool lists_devices =
      has("EGL_EXT_device_base") || (has("EGL_EXT_device_enumeration") && has("EGL_EXT_device_query"));
  if (!has("EGL_EXT_platform_device") || !lists_devices) return {};
  std::vector<EGLDeviceEXT> devices(256);
  EGLint count = 0;
  if (eglQueryDevicesEXT(static_cast<EGLint>(devices.size()), devices.data(), &count) == EGL_FALSE) count = 0;
  devices.resize(count);
  return devices;
}

bool is_gpu(EGLDeviceEXT device) {
  const char* const extensions = eglQueryDeviceStringEXT(device, EGL_EXTENSIONS);
  return extensions == nullptr || !epoxy_extension_in_string(extensions, "EGL_MESA_device_software");
}

std::vector<EGLDeviceEXT> devices_to_try(std::optional<int> wanted) {
  std::vector<EGLDeviceEXT> devices = list_devices();
  if (devices.empty())
    refuse(
        "EGL finds no device (on Debian or Ubuntu, libegl-mesa0 and libgl1-mesa-dri give one in software)");
  if (wanted && *wanted >= std::ssize(devices))
    refuse(fmt::format("there is no --device {}: EGL has {}, counted from 0", *wanted, devices.size()));
  if (wanted) return {devices[*wanted]};
  std::ranges::stable_partition(devices, is_gpu);
  return devices;
}

std::function<void(const std::string&, bool)>& listener() {
  static std::function<void(const std::string&, bool)> hear;
  return hear;
}

}  // namespace

void on_new_context(std::function<void(const std::string&, bool)> hear) { listener() = std::move(hear); }

// Displays are never terminated: all contexts of the process share them.
Context::Context(std::optional<int> device) {
  require_libraries();
  std::string trouble;
  for (EGLDeviceEXT candidate : devices_to_try(device)) {
    display_ = eglGetPlatformDisplayEXT(EGL_PLATFORM_DEVICE_EXT, candidate, nullptr);
    trouble = "the device does not start";
    if (display_ == EGL_NO_DISPLAY || eglInitialize(display_, nullptr, nullptr) == EGL_FALSE) continue;
    trouble = "the driver is too old: OpenGL 3.3 without a surface is needed";
    const std::array<EGLint, 5> wishes{EGL_SURFACE_TYPE, 0, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_NONE};
    EGLConfig config = nullptr;
    EGLint found = 0;
    if (!epoxy_has_egl_extension(display_, "EGL_KHR_surfaceless_context") ||
        eglBindAPI(EGL_OPENGL_API) == EGL_FALSE ||
        eglChooseConfig(display_, wishes.data(), &config, 1, &found) == EGL_FALSE || found == 0) {
      continue;
    }
    const std::array<EGLint, 7> version{EGL_CONTEXT_MAJOR_VERSION,
                                        3,
                                        EGL_CONTEXT_MINOR_VERSION,
                                        3,
                                        EGL_CONTEXT_OPENGL_PROFILE_MASK,
                                        EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
                                        EGL_NONE};
    context_ = eglCreateContext(display_, config, EGL_NO_CONTEXT, version.data());
    if (context_ == EGL_NO_CONTEXT) continue;
    const Use use(*this);
    if (listener()) listener()(reinterpret_cast<const char*>(glGetString(GL_RENDERER)), !is_gpu(candidate));
    return;
  }
  refuse(trouble);
}

Context::~Context() { eglDestroyContext(display_, context_); }

Context::Use::Use(Context& context) : turn_(context.mutex_), display_(context.display_) {
  if (eglBindAPI(EGL_OPENGL_API) == EGL_FALSE ||
      eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context.context_) == EGL_FALSE)
    refuse(fmt::format("the context is lost (EGL error {:#x})", eglGetError()));
}

Context::Use::~Use() { eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT); }

void check_errors(const char* during) {
  const GLenum error = glGetError();
  if (error == GL_NO_ERROR) return;
  refuse(error == GL_OUT_OF_MEMORY ? fmt::format("the device ran out of memory while {}", during)
                                   : fmt::format("OpenGL error {:#x} while {}", error, during));
}

}  // namespace whiteout::gl
