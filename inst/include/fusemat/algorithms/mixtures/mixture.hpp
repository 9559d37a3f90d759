// Gaussian mixture models: `gmm_diag`, `gmm_full` and their twins in float.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../containers/cubes/cube.hpp"
#include "../../containers/field.hpp"
#include "../../expr/generators.hpp"
#include "../find.hpp"
#include "../histograms.hpp"
#include "../random.hpp"
#include "learning.hpp"

namespace fusemat {

enum class gmm_dist_mode { euclidean, mahalanobis, probability };

inline constexpr gmm_dist_mode eucl_dist = gmm_dist_mode::euclidean;
inline constexpr gmm_dist_mode maha_dist = gmm_dist_mode::mahalanobis;
inline constexpr gmm_dist_mode prob_dist = gmm_dist_mode::probability;

namespace detail::mixtures {

/// Gives the covariances the name and the type that each kind of model has for them.
template <class T, bool is_full>
class Covariances {
 protected:
  Mat<T> covs_;

 public:
  const Mat<T>& dcovs = covs_;
};

template <class T>
class Covariances<T, true> {
 protected:
  Cube<T> covs_;

 public:
  const Cube<T>& fcovs = covs_;
};

template <class T, bool is_full>
class Mixture : public Covariances<T, is_full> {
  using Model = Gaussians<T, is_full>;
  using Index = std::conditional_t<std::is_void_v<T>, T, PublicUword>;

  Mat<T> means_;
  Row<T> hefts_;

 public:
  const Mat<T>& means = means_;
  const Row<T>& hefts = hefts_;

  Mixture() {}  // NOLINT(modernize-use-equals-default): a constant model needs a body
  Mixture(uword dims, uword n) { reset(dims, n); }
  Mixture(const Mixture& other) : Mixture() { *this = other; }
  explicit Mixture(const Mixture<T, !is_full>& other) { *this = other; }
  ~Mixture() = default;

  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies first
  Mixture& operator=(const Mixture& other) { return become(other.model_), *this; }
  Mixture& operator=(const Mixture<T, !is_full>& other) {
    return become(Model(other.model_)), *this;
  }

  void reset(uword dims = 0, uword n = 0) { become(Model(dims, n)); }

  Index n_dims() const { return model_.n_dims; }
  Index n_gaus() const { return model_.size(); }

  template <class M, class C, class H, IfMatrix<M, H> = 0>
  void set_params(const M& new_means, const C& new_covs, const H& new_hefts) {
    const SizeMat size = size_of_expression(new_means);
    Model model(size.n_rows, size.n_cols);
    model.means = checked_means("set_params", model, new_means);
    model.covs = checked_covs("set_params", model, new_covs);
    model.hefts = checked_hefts("set_params", model, new_hefts);
    become_given("set_params", std::move(model));
  }

  template <class M, IfMatrix<M> = 0>
  void set_means(const M& new_means) {
    Model model = model_;
    model.means = checked_means("set_means", model, new_means);
    become(std::move(model));
  }

  template <class C, IfMatrix<C> = 0>
  void set_dcovs(const C& new_covs) {
    set_covs("set_dcovs", new_covs);
  }

  template <class C, IfCube<C> = 0>
  void set_fcovs(const C& new_covs) {
    set_covs("set_fcovs", new_covs);
  }

  template <class H, IfMatrix<H> = 0>
  void set_hefts(const H& new_hefts) {
    Model model = model_;
    model.hefts = checked_hefts("set_hefts", model, new_hefts);
    normalise_hefts(model.hefts);
    become(std::move(model));
  }

  /// If it fails, the model stays as it was, and `print_mode` shows the cause.
  template <class A, IfMatrix<A> = 0>
  bool learn(const A& data, uword n, gmm_dist_mode dist_mode, gmm_seed_mode seed_mode,
             uword km_iter, uword em_iter, T var_floor, bool print_mode) {
    const std::string function = full_name("learn");
    if (dist_mode == prob_dist) refuse(function, "eucl_dist or maha_dist", "prob_dist");
    if (!(var_floor >= 0)) refuse(function, "a var_floor of at least 0", std::to_string(var_floor));
    const SizeMat size = size_of_expression(data);
    const bool keeps = seed_mode == keep_existing;
    try {
      if (count(size) == 0) throw Failure(function.c_str(), "there are no samples");
      Learner<T, is_full> learner(function.c_str(), array_of(data), var_floor, print_mode);
      if (n == 0) return reset(), true;
      if (keeps && (model_.size() == 0 || model_.n_dims != size.n_rows)) {
        throw Failure(function.c_str(), "the existing means do not suit the samples");
      }
      if (dist_mode == maha_dist) learner.standardise();
      Model model = keeps ? model_ : learner.around(learner.clustered({}, n, seed_mode, km_iter));
      if (keeps && km_iter > 0) model.means = learner.clustered(model.means, n, seed_mode, km_iter);
      learner.maximise(model, em_iter);
      become(std::move(model));
      return true;
    } catch (const Failure& failure) {
      if (print_mode) console() << failure.what() << std::endl;
      return false;
    }
  }

  // With the number of a Gaussian these are for that one alone, without its heft.

  /// A number for a column, and otherwise a row.
  template <class A, IfMatrix<A> = 0>
  auto log_p(const A& x) const {
    return log_p_by(scorer_, x);
  }
  template <class A, IfMatrix<A> = 0>
  auto log_p(const A& x, uword g) const {
    return log_p_by(only("log_p", g), x);
  }

  template <class A, class... G, IfMatrix<A> = 0>
  T sum_log_p(const A& x, G... g) const {
    const Row<T> each = log_p(formed<Form::matrix>(as_node(x)), g...);
    return each.is_empty() ? -std::numeric_limits<T>::infinity() : accu(each);
  }

  template <class A, class... G, IfMatrix<A> = 0>
  T avg_log_p(const A& x, G... g) const {
    const Row<T> each = log_p(formed<Form::matrix>(as_node(x)), g...);
    return each.is_empty() ? -std::numeric_limits<T>::infinity() : mean(each);
  }

  /// The nearest or the likeliest Gaussian, the last of equals: a number for a column, and
  /// otherwise a row.
  template <class A, IfMatrix<A> = 0>
  auto assign(const A& x, gmm_dist_mode dist_mode) const {
    require_samples("assign", x);
    if (dist_mode == maha_dist) refuse(full_name("assign"), "eucl_dist or prob_dist", "maha_dist");
    if (dist_mode == prob_dist) return assign_by(scorer_, x);
    const std::vector<T> ones(model_.n_dims, 1);
    return assign_by(Scorer<T, false>(model_.means, model_.size(), ones), x);
  }

  template <class A, IfMatrix<A> = 0>
  Row<Index> raw_hist(const A& x, gmm_dist_mode dist_mode) const {
    const Row<Index> chosen = assign(formed<Form::matrix>(as_node(x)), dist_mode);
    if (chosen.is_empty()) return Row<Index>(model_.size(), fill::zeros);
    return histc(chosen, regspace<Col<Index>>(0, model_.size() - 1));
  }

  template <class A, IfMatrix<A> = 0>
  Row<T> norm_hist(const A& x, gmm_dist_mode dist_mode) const {
    const uword n = std::max<uword>(size_of_expression(x).n_cols, 1);
    return cast<T>(as_node(raw_hist(x, dist_mode))) / static_cast<T>(n);
  }

  Col<T> generate() const { return model_.size() > 0 ? generate(1) : Mat<T>(); }

  Mat<T> generate(uword n) const {
    const uword dims = model_.n_dims;
    const uword k = model_.size();
    if (k == 0 || dims == 0 || n == 0) return Mat<T>(k > 0 ? dims : 0, n);
    Mat<T> draws = randn<Mat<T>>(dims, n);
    const Row<T> chances = randu<Row<T>>(n);
    std::vector<T> bounds(k);
    std::partial_sum(model_.hefts.begin(), model_.hefts.end(), bounds.begin());
    bounds.back() = 1;
    const SizeMat all(k, n);
    const Row<Index> chosen =
        sum(spread(array_of(chances), all) > spread(array_of(Col<T>(bounds)), all), 0);
    const Mat<T> roots(scorer_.roots().data(), dims, is_full ? dims * k : k);
    if constexpr (is_full) {
      for (uword g = 0; g < k; ++g) {
        const Col<Index> own = find(chosen == g);
        draws.cols(own) = roots.cols(g * dims, g * dims + dims - 1) * draws.cols(own);
      }
      return draws + means.cols(chosen);
    } else {
      return draws % roots.cols(chosen) + means.cols(chosen);
    }
  }

  // The files are Armadillo's: a field of the means, the hefts and each covariance matrix, or a
  // cube with the hefts above the means in one slice and zeros above the variances in another.

  bool save(const std::string& name) const {
    const uword k = model_.size();
    if constexpr (is_full) {
      field<Mat<T>> parts(k + 2);
      parts(0) = means;
      parts(1) = hefts;
      for (uword g = 0; g < k; ++g) parts(g + 2) = this->covs_.slice(g);
      return parts.save(name);
    } else {
      Cube<T> parts(model_.n_dims + 1, k, 2);
      parts.slice(0).head_rows(1) = hefts;
      parts.slice(0).tail_rows(model_.n_dims) = means;
      parts.slice(1).tail_rows(model_.n_dims) = this->covs_;
      return parts.save(name);
    }
  }

  /// If it fails, the model is empty.
  bool load(const std::string& name) {
    reset();
    std::conditional_t<is_full, field<Mat<T>>, Cube<T>> parts;
    if (!parts.load(name)) return false;
    try {
      take(parts);
      return true;
    } catch (const std::logic_error& error) {
      warn(full_name("load") + "(): " + name + " holds no such model: " + error.what());
      return false;
    }
  }

 private:
  friend class Mixture<T, !is_full>;

  static std::string full_name(const char* function) {
    return (is_full ? "gmm_full::" : "gmm_diag::") + std::string(function);
  }

  void become(Model model) {
    for (T& heft : model.hefts) heft = std::max(heft, tiny<T>);
    const uword dims = model.n_dims;
    means_ = Mat<T>(model.means.data(), dims, model.size());
    hefts_ = Row<T>(model.hefts.data(), model.size());
    if constexpr (is_full) {
      this->covs_ = Cube<T>(model.covs.data(), dims, dims, model.size());
    } else {
      this->covs_ = Mat<T>(model.covs.data(), dims, model.size());
    }
    scorer_ = Scorer<T, is_full>(model);
    model_ = std::move(model);
  }

  void become_given(const char* function, Model model) {
    become(std::move(model));
    if (scorer_.is_definite()) return;
    warn(full_name(function) +
         "(): a covariance matrix is not positive definite, so only its diagonal is used");
  }

  template <class C>
  void set_covs(const char* function, const C& new_covs) {
    Model model = model_;
    model.covs = checked_covs(function, model, new_covs);
    become_given(function, std::move(model));
  }

  template <class A, class Size>
  static std::vector<T> checked(const char* function, const std::string& what, const A& x,
                                Size wanted) {
    if (size(x) != wanted) {
      refuse(full_name(function), to_text(wanted) + " " + what, to_text(size(x)));
    }
    std::vector<T> values = downloaded(as_node(x));
    for (const T value : values) {
      if (!std::isfinite(value)) {
        refuse(full_name(function), "finite " + what, std::to_string(value));
      }
    }
    return values;
  }

  template <class M>
  static std::vector<T> checked_means(const char* function, const Model& model, const M& x) {
    return checked(function, "means", x, SizeMat(model.n_dims, model.size()));
  }

  template <class C>
  static std::vector<T> checked_covs(const char* function, const Model& model, const C& x) {
    static_assert((C::form == Form::cube) == is_full,
                  "gmm_diag has a matrix of dcovs, and gmm_full a cube of fcovs");
    std::vector<T> values;
    if constexpr (is_full) {
      values = checked(function, "fcovs", x, SizeCube(model.n_dims, model.n_dims, model.size()));
    } else {
      values = checked(function, "dcovs", x, SizeMat(model.n_dims, model.size()));
    }
    for (uword i = 0; i < model.means.size(); ++i) {
      const T variance = values[model.variance_at(i)];
      if (variance <= 0) refuse(full_name(function), "variances above 0", std::to_string(variance));
    }
    return values;
  }

  template <class H>
  static std::vector<T> checked_hefts(const char* function, const Model& model, const H& x) {
    std::vector<T> values = checked(function, "hefts", x, SizeMat(1, model.size()));
    double sum = 0;
    for (const T heft : values) {
      if (heft < 0) refuse(full_name(function), "hefts of at least 0", std::to_string(heft));
      sum += heft;
    }
    if (std::abs(sum - 1) > 0.001) {
      refuse(full_name(function), "hefts that add up to 1", std::to_string(sum));
    }
    return values;
  }

  template <class Parts>
  void take(const Parts& parts) {
    if constexpr (is_full) {
      const uword dims = parts(0).n_rows;
      const uword k = parts(0).n_cols;
      if (parts.n_elem != k + 2) throw std::logic_error("it has too few or too many matrices");
      if (k == 0) return;
      Cube<T> covs(parts(2).n_rows, parts(2).n_cols, k);
      for (uword g = 0; g < k && dims > 0; ++g) covs.slice(g) = parts(g + 2);
      set_params(parts(0), covs, parts(1));
    } else {
      if (parts.n_slices != 2) throw std::logic_error("it needs two slices");
      if (parts.n_rows < 2 || parts.n_cols == 0) return;
      const uword dims = parts.n_rows - 1;
      set_params(parts.slice(0).tail_rows(dims), parts.slice(1).tail_rows(dims),
                 parts.slice(0).head_rows(1));
    }
  }

  Scorer<T, is_full> only(const char* function, uword g) const {
    if (g >= model_.size()) {
      refuse(full_name(function), "a Gaussian below " + std::to_string(model_.size()),
             std::to_string(g));
    }
    return scorer_.only(g);
  }

  template <class A>
  void require_samples(const char* function, const A& x) const {
    static_assert(std::is_same_v<ElementOf<A>, T>,
                  "the samples need the model's type: use conv_to");
    if (size_of_expression(x).n_rows != model_.n_dims) {
      refuse(full_name(function), "samples of " + std::to_string(model_.n_dims) + " rows",
             size_of_expression(x));
    }
  }

  /// A row of what `of_scores` makes of each block's scores.
  template <class U, class Kind, class F>
  static Row<U> for_each_sample(const Kind& scorer, const Leaf<T>& samples, const F& of_scores) {
    Leaf<U> out = new_array_beside<U>(samples, SizeMat(samples.size.n_cols, 1));
    scorer.for_blocks(samples, [&](const auto& block) {
      assign_region(lines_of(out, 0, block.first, block.rows.size.n_rows).region,
                    cast<U>(of_scores(block.scores)));
    });
    return contain<Form::row>(turned_for(1, std::move(out)));
  }

  template <class A>
  auto log_p_by(const Scorer<T, is_full>& scorer, const A& x) const {
    require_samples("log_p", x);
    if constexpr (A::form == Form::column) {
      return static_cast<T>(log_sum_of(scorer.scores_of(downloaded(as_node(x)))));
    } else if (scorer.size() == 0) {
      return Row<T>(size_of_expression(x).n_cols, fill::value(-std::numeric_limits<T>::infinity()));
    } else {
      return for_each_sample<T>(scorer, array_of(x), [](const Leaf<T>& scores) {
        return scores.size.n_cols == 1 ? scores : share_out(scores);
      });
    }
  }

  template <class Kind, class A>
  static auto assign_by(const Kind& scorer, const A& x) {
    if constexpr (A::form == Form::column) {
      if (scorer.size() == 0) refuse(full_name("assign"), "a model with means", "an empty one");
      const std::vector<double> scores = scorer.scores_of(downloaded(as_node(x)));
      Index best = 0;
      for (Index g = 1; g < scores.size(); ++g) best = scores[g] >= scores[best] ? g : best;
      return best;
    } else if (scorer.size() == 0) {
      return Row<Index>();
    } else {
      return for_each_sample<Index>(scorer, array_of(x), [](const Leaf<T>& scores) {
        return number_of_best(scores, Position<T>{{}, scores.size, 0, 0, 1});
      });
    }
  }

  Model model_;
  Scorer<T, is_full> scorer_;
};

}  // namespace detail::mixtures

using gmm_diag = detail::mixtures::Mixture<double, false>;
using fgmm_diag = detail::mixtures::Mixture<float, false>;
using gmm_full = detail::mixtures::Mixture<double, true>;
using fgmm_full = detail::mixtures::Mixture<float, true>;

}  // namespace fusemat
