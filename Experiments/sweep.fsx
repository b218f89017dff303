#load "Bootstrap/build.fsx"
#load "Bootstrap/reference.fsx"

DimerLd.Networks.Libtorch.Load()
printfn "DimerLd is built, and TorchSharp adds 1 and 1 to %g." (TorchSharp.torch.ones(2L).sum().ToDouble())
