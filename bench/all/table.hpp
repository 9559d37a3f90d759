// What the program that times the C++ rows knows of them. Each table is compiled once for fusemat
// and once for Armadillo, and its rows meet here.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

enum class Element { real, single, half, integer };

/// How large a row's operands may be, and which shapes suit it.
enum class Work {
  pass,     // about one sweep over the elements
  heavy,    // many, so its matrices are smaller
  square,   // the same, and they must be square
  cube,     // a pass, whose operands include cubes
  batch,    // heavy, on cubes of square slices
  trivial,  // no work that grows with a size
};

/// What must agree. Vectors that decompositions give have no fixed sign.
enum class Compare { values, magnitudes, moments };

struct Problem {
  std::size_t rows;
  std::size_t cols;
  std::size_t side;  // of the slices of a cube with about as many elements
  unsigned seed;
};

/// One library's operands.
struct Subject {
  virtual ~Subject() = default;

  /// Undoes what the last row has written.
  virtual void reset() = 0;

  /// The sizes of all that a row may write, and then each one's values.
  virtual std::vector<std::vector<double>> answers() const = 0;
};

struct TableRow {
  const char* file;
  int line;
  const char* text;
  Element element;
  Work work;
  Compare compare;
  std::unique_ptr<Subject> (*make)(const Problem&, Element, Work);
  void (*run)(Subject&);
};

inline std::vector<TableRow> our_rows;
inline std::vector<TableRow> peer_rows;
