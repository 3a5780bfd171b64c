// A stand-in for the part of Vitis's hls::stream that the kernel uses, so that its C simulation
// needs no Vitis. It aborts where hardware would hang or keep stale data.
#ifndef PEFP_HLS_CSIM_STREAM_H
#define PEFP_HLS_CSIM_STREAM_H

#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace hls {

template <class T>
class stream {
 public:
  explicit stream(const char* name) : name_(name) {}
  stream(const stream&) = delete;
  stream& operator=(const stream&) = delete;
  ~stream() {
    if (read_ != written_) fail("was left with data");
    std::free(bytes_);
  }

  void write(const T& item) {
    if (written_ == room_) {
      room_ = 2 * room_ + 16;
      void* const grown = std::realloc(bytes_, room_ * sizeof(T));
      if (grown == nullptr) fail("ran out of memory");
      bytes_ = static_cast<char*>(grown);
    }
    std::memcpy(bytes_ + written_++ * sizeof(T), &item, sizeof(T));
  }

  T read() {
    if (read_ == written_) fail("was read while empty");
    T item;
    std::memcpy(static_cast<void*>(&item), bytes_ + read_++ * sizeof(T), sizeof(T));
    return item;
  }

 private:
  [[noreturn]] void fail(const char* fault) const {
    std::fprintf(stderr, "the stream '%s' %s\n", name_, fault);
    std::abort();
  }

  const char* name_;
  char* bytes_ = nullptr;  // Not T*, whose alignment C++14 cannot allocate.
  std::size_t room_ = 0;
  std::size_t written_ = 0;
  std::size_t read_ = 0;
};

}  // namespace hls

#endif
