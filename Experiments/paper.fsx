// Reruns the figures of Oakes, Moss and Garrahan (arXiv:2001.09719). Each panel is a script in the folder paper.
//   dotnet fsi paper.fsx --out results/paper [--figure 3b,5a] [--quick] [--seed 1]
#load "Bootstrap/build.fsx"
#load "paper/panels.fsx"

Runner.main fsi.CommandLineArgs Panels.all |> exit
