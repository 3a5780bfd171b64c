// A stand-in for the part of Vitis's hls::vector that the kernel uses: words that move as one.
#ifndef PEFP_HLS_CSIM_VECTOR_H
#define PEFP_HLS_CSIM_VECTOR_H

#include <cstddef>

namespace hls {

template <class T, std::size_t size>
class alignas(64) vector {
 public:
  vector() = default;
  vector(T value) {
    for (T& item : items_) item = value;
  }

  T& operator[](std::size_t i) { return items_[i]; }
  const T& operator[](std::size_t i) const { return items_[i]; }

 private:
  T items_[size];
};

}  // namespace hls

#endif
