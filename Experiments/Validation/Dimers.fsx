/// Dimers at sizes beyond exact diagonalisation, against values that were computed apart from DimerLd.
module Dimers

#load "Checks.fsx"

open DimerLd
open Checks

/// The inactive phase is four pyramid tips. These totals come from diagonalising one tip of an infinite lattice.
let fourTips (seed: int) : Verdict seq =
    let totals =
        [
            0.25, -2.688148, 2.95753
            0.5, -3.235256, 1.60463
            1.0, -3.726011, 0.555196
            2.0, -3.963312, 0.073489
        ]

    inParallel (List.allPairs [ 16; 24; 32 ] totals) (fun (size, (s, theta, k)) ->
        let perSite (total: float) (lastDigit: float) =
            total / float (size * size), lastDigit / float (size * size)

        let point = solve seed Method.Automatic 0.01 Models.dimers size s

        let verdict =
            agreement $"L = %d{size}, s = %g{s}" 0.01 (perSite theta 5e-7) (perSite k 5e-7) point

        { verdict with
            Passed = verdict.Passed && point.Seconds <= 120.0
        })

/// Path sampling by a separate program, with its errors.
let againstPeer (seed: int) : Verdict seq =
    let references =
        [
            16, -1.0, (0.509721, 3e-5), (0.83226, 1.6e-4)
            16, -0.105361, (0.029604, 4e-6), (0.30563, 1.7e-4)
            24, -1.0, (0.509379, 3e-5), (0.83154, 3e-4)
            24, -0.105361, (0.029552, 5e-6), (0.30537, 2e-4)
        ]

    inParallel (List.allPairs [ Method.Tps; Method.Cloning ] references) (fun (method, (size, s, theta, k)) ->
        solve seed method 0.001 Models.dimers size s
        |> agreement $"%O{method}, L = %d{size}, s = %g{s}" 0.001 theta k)

/// The neural variational energies of Sharma et al., arXiv:2505.23728, are upper bounds. They are
/// good to about half a percent, so a right energy does not lie far below them either.
let quantumEnergies (seed: int) : Verdict seq =
    let published =
        [
            16, 0.65, -0.099223
            16, 0.8, -0.054831
            16, 0.9, -0.026610
            32, 0.65, -0.098986
            32, 0.8, -0.054620
            32, 0.9, -0.026565
        ]

    inParallel published (fun (size, potential, bound) ->
        // A run stops on the error of k, and that of θ can be a quarter of it.
        let point = solve seed Method.Tps 0.0005 Models.dimers size (log potential)
        let energy, error = -potential * point.Theta, potential * point.ThetaError

        {
            Case = $"L = %d{size}, V = %g{potential}"
            Found = $"E = %.7f{energy} ± %.7f{error} against %.6f{bound}, %.0f{point.Seconds} s"
            Passed =
                point.IsOk
                && energy <= bound + 2.0 * error
                && energy >= 1.005 * bound
                && error < 2e-4 * abs energy
        })
