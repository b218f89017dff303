namespace DimerLd

open Deedle
open DimerLd.Core.Learning
open DimerLd.Networks
open DimerLd.Tables

/// Training on the exact ℓ of a model whose configurations can be listed.
[<RequireQualifiedAccess>]
module Supervised =
    /// Trains a fresh network on this many configurations, drawn in proportion to ℓ, and tests it on a tenth as many.
    let train
        (model: ModelFamily)
        (size: int)
        (s: float)
        (seed: int)
        (samples: int)
        (training: Training)
        (objective: Objective)
        (network: Architecture)
        : SupervisedResult =
        SupervisedTraining.Train(model.Build size, s, network, objective, training, samples, seed)

    /// One row an epoch: epoch, train_loss, test_loss, train_accuracy and test_accuracy.
    let history (result: SupervisedResult) : Frame<int, string> =
        [
            for index, fit in Seq.indexed result.Epochs ->
                [
                    "epoch", Cell.Integer(index + 1)
                    "train_loss", Cell.Number fit.TrainLoss
                    "test_loss", Cell.Number fit.TestLoss
                    "train_accuracy", Cell.Number fit.TrainAccuracy
                    "test_accuracy", Cell.Number fit.TestAccuracy
                ]
        ]
        |> Frames.ofRows []
