testthat::test_check("varcomp")
