// What the Cython modules need from C++ that Cython cannot say: errors, arrays and signals.
#pragma once

#include <Python.h>

#include <algorithm>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include "pefp/base/watchdog.hpp"

namespace pefp::python {

inline void set_error(const char* class_name, const char* message) {
  PyObject* module = PyImport_ImportModule("pefp.errors");
  PyObject* type = module != nullptr ? PyObject_GetAttrString(module, class_name) : nullptr;
  if (type != nullptr) PyErr_SetString(type, message);
  Py_XDECREF(type);
  Py_XDECREF(module);
}

/// A cause may bring its own advice, after a semicolon.
inline void set_too_large(std::string cause) {
  if (cause.find(';') == std::string::npos)
    cause += "; stream the paths with iter_batches, count them with count_paths, or set a limit";
  set_error("ResultTooLarge", cause.c_str());
}

/// Turns the exception being handled into a Python error.
inline void raise_error() {
  if (PyErr_Occurred() != nullptr) return;  // A signal handler has raised already.
  try {
    throw;
  } catch (const Timeout& error) {
    set_error("QueryTimeout", error.what());
  } catch (const TooLarge& error) {
    set_too_large(error.what());
  } catch (const std::bad_alloc&) {
    set_too_large("out of memory");
  } catch (const CountOverflow& error) {
    set_error("CountOverflow", error.what());
  } catch (const Unsupported& error) {
    set_error("UnsupportedQuery", error.what());
  } catch (const BadInput& error) {
    set_error("GraphFormatError", error.what());
  } catch (const std::range_error& error) {
    set_error("BackendUnavailable", error.what());
  } catch (const std::exception& error) {
    set_error("PefpError", error.what());
  }
}

/// The same for building a graph, where running out of memory is no fault of a query.
inline void raise_loading_error() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    PyErr_NoMemory();
  } catch (...) {
    raise_error();
  }
}

/// A NumPy copy: uint32 for 32-bit values, and int64 for 64-bit ones.
template <class T>
PyObject* to_array(const std::vector<T>& values) {
  static PyObject* empty = nullptr;  // Looked up once, under the GIL, and never released.
  if (empty == nullptr) {
    PyObject* numpy = PyImport_ImportModule("numpy");
    empty = numpy != nullptr ? PyObject_GetAttrString(numpy, "empty") : nullptr;
    Py_XDECREF(numpy);
    if (empty == nullptr) return nullptr;
  }
  PyObject* array = PyObject_CallFunction(empty, "ns", static_cast<Py_ssize_t>(values.size()),
                                          sizeof(T) == 4 ? "uint32" : "int64");
  Py_buffer view;
  if (array == nullptr || PyObject_GetBuffer(array, &view, PyBUF_WRITABLE) != 0) {
    Py_XDECREF(array);
    return nullptr;
  }
  std::copy(values.begin(), values.end(), static_cast<T*>(view.buf));
  PyBuffer_Release(&view);
  return array;
}

/// A function that raises once this thread's work is no longer wanted, or null. It is borrowed.
inline PyObject*& stop_check() {
  thread_local PyObject* check = nullptr;
  return check;
}

/// Calls this thread's `stop_check`. False if it raised.
inline bool may_go_on() {
  if (stop_check() == nullptr) return true;
  PyObject* result = PyObject_CallNoArgs(stop_check());
  Py_XDECREF(result);
  return result != nullptr;
}

/// Runs Python's signal handlers and `stop_check` from code that has released the GIL. True if
/// one raised.
inline bool signal_raised() {
  const PyGILState_STATE state = PyGILState_Ensure();
  const bool raised = PyErr_CheckSignals() != 0 || !may_go_on();
  PyGILState_Release(state);
  return raised;
}

inline PyObject* exchange_stop_check(PyObject* check) { return std::exchange(stop_check(), check); }

}  // namespace pefp::python
