"""The tables and figures that each command may write, so that a clash is found before the work."""

_FIT_TABLES = """parameters weights diagnostics priors derived curve_shapes predictive_checks
    prior_influence classical_curves classical_arma classical_sums classical_f_tests
    classical_estimates classical_checks classical_points classical_chi_square
    classical_likelihood_ratios classical_trends"""
_SURVEY_TABLES = """survey_mortality survey_fleets survey_yearclasses survey_models
    survey_diagnostics surveyed_recruits survey_calibration"""
_MEMBER_TABLES = """members member_weights member_parameters member_diagnostics member_risk
    member_projection member_catch member_performance between_members"""
_FIT_FIGURES = "stock_recruit predictive_checks residuals posterior scheffe_bands trends arma_sheet"

TABLES = {
    "fit": _FIT_TABLES,
    "run": f"""{_FIT_TABLES} {_SURVEY_TABLES} {_MEMBER_TABLES}
        projection risk risk_steps risk_by_year recovery
        risk_profile risk_multipliers yield deterministic f_cap prior_sensitivity uncertainty_shares
        survey_effect projection_without_surveys relative_series replacement""",
    "hindcast": """predictions scores scores_by_lead scores_by_stock pit fits ssb_predictions
        ssb_risks ssb_scores ssb_scores_by_lead ssb_scores_by_stock reliability failures
        ssb_scores_by_region advice_scores""",
    "refpoints": f"""{_FIT_TABLES} {_SURVEY_TABLES}
        reference_points scan curve_shares per_recruit mbal mbal_summary
        mbal_slopes mbal_probabilities mbal_reciprocal mbal_fult breakpoints stock_types
        retrospective point_sensitivity blim_candidates point_steps""",
    "forecast": f"""{_FIT_TABLES} {_SURVEY_TABLES} {_MEMBER_TABLES}
        advice_sheet assumptions catch_options catch_options_by_fleet intermediate_year
        forecast_profiles delta_method sensitivity""",
    "evaluate": f"""{_FIT_TABLES} {_SURVEY_TABLES} {_MEMBER_TABLES}
        performance performance_by_period trajectories
        risk_by_year perception tuning tuning_trials rules operating_models recovery
        rebuilding_target""",
    "compare": """compared headlines history curves projections changed_settings change_steps
        numbers_at_age""",
    "yearclass": """surveys mortality mortality_by_year yearclasses fleets residuals parameters
        year_effects models diagnostics priors coefficients d_table validation validation_by_age
        validation_by_fleet validation_predictions""",
    "recruits": """predictions scores rct3_indices rct3_combined rct3_options rct3_option_scores
        bayes_indices parameters diagnostics priors""",
    "assess": """summary numbers fishing_mortality survivors catchability residuals tuning_weights
        retrospective retrospective_scores retrospective_by_age reference_points status history
        parameters priors diagnostics index_fit regressions regression_points""",
}
FIGURES = {
    "fit": _FIT_FIGURES,
    "run": f"""{_FIT_FIGURES} outlook risk_steps projection
        uncertainty_shares risk_profile risk_by_year methods
        median_deterministic survey_effect surveyed_recruits replacement""",
    "hindcast": "reliability ssb_by_lead pit by_lead predictions",
    "refpoints": f"""{_FIT_FIGURES} scan_bayes scan_eqsim long_term_recruitment per_recruit
        reciprocal mbal_sheet breakpoints retrospective yield_and_risk point_steps""",
    "forecast": f"""{_FIT_FIGURES} catch_risk catch_options forecast_profiles forecast_sensitivity
        outlook""",
    "compare": "change_steps history curves projections",
    "evaluate": f"""{_FIT_FIGURES} trade_offs trajectories_[0-9]* annual_risk tuning robustness
        catch_and_risk recovery outlook""",
    "yearclass": """z_by_age z_by_year recruitment yearclass_curves prediction_errors year_effects
        residuals_bayes residuals_classical residual_correlations parameter_correlations""",
    "recruits": "predictions indices",
    "assess": "retrospective residuals history index_fit status regressions",
}


def output_patterns(command: str, form: str | None) -> list[str]:
    """As patterns of paths. ``form`` is that of the figures, if there is a report."""
    command = "run" if command in ("demo", "project") else command
    figures = [f"figures/{name}.{form}" for name in FIGURES[command].split()] if form else []
    return [f"tables/{name}.csv" for name in TABLES[command].split()] + figures
