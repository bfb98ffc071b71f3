if PLAN.config.matrix_elements:

    rule import_matrix_elements:
        """Join the chain at the bare matrix elements."""
        output:
            "work/{branch}/matrix_elements/{kinematics}.nc",
        log:
            "logs/import_matrix_elements/{branch}/{kinematics}.log",
        params:
            **tracked("import_matrix_elements"),
        resources:
            **sized("import_matrix_elements"),
        script:
            "../scripts/import_matrix_elements.py"

else:

    rule fit_ground_state:
        """The ratio, and from it the matrix elements Pi."""
        input:
            resampled="work/resampled/{kinematics}.nc",
            mass=MASS,
        output:
            "work/{branch}/matrix_elements/{kinematics}.nc",
            "work/{branch}/ratios/{kinematics}.nc",
        log:
            "logs/fit_ground_state/{branch}/{kinematics}.log",
        params:
            **tracked("fit_ground_state"),
        resources:
            **sized("fit_ground_state"),
        script:
            "../scripts/fit_ground_state.py"
