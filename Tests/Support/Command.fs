namespace DimerLd.Tests.Support

open System
open System.Diagnostics
open System.Reflection
open System.Text
open Expecto

/// A process that a test wants to run.
type Command =
    {
        Program: string
        Arguments: string list
        Folder: string
        /// Set on top of the tests' own environment.
        Variables: (string * string) list
        /// Only stops a hang, so it is far longer than any run should take.
        Timeout: TimeSpan
    }

/// How a process ended and what it printed.
type Finished =
    {
        ExitCode: int
        Output: string
        Errors: string
    }

/// A process under way. Disposal kills it, with its children, if it still runs.
type Running internal (command: Command, child: Process) =
    let read (stream: IO.StreamReader) =
        Threading.Tasks.Task.Factory.StartNew(stream.ReadToEnd, Threading.Tasks.TaskCreationOptions.LongRunning)

    let output = read child.StandardOutput
    let errors = read child.StandardError

    member _.Process: Process = child

    /// Waits for the end, and fails the test if the timeout comes first.
    member _.Wait() : Finished =
        if not (child.WaitForExit command.Timeout) then
            child.Kill(entireProcessTree = true)
            failtest $"%s{command.Program} %A{command.Arguments} timed out.\n%s{output.Result}\n%s{errors.Result}"

        {
            ExitCode = child.ExitCode
            Output = output.Result
            Errors = errors.Result
        }

    interface IDisposable with
        member _.Dispose() : unit =
            child.Kill(entireProcessTree = true)
            child.WaitForExit()
            child.Dispose()

[<RequireQualifiedAccess>]
module Command =
    let create (program: string) (arguments: string list) : Command =
        {
            Program = program
            Arguments = arguments
            Folder = Repository.root
            Variables = []
            Timeout = TimeSpan.FromMinutes 10.0
        }

    /// Runs a script that is named by its full path, or from the root of the repository.
    let script (path: string) (arguments: string list) : Command =
        create "dotnet" ("fsi" :: Repository.path path :: arguments)

    /// Runs the test program itself, which unlike a script can reach internal types. See Program.fs.
    let self (arguments: string list) : Command =
        create "dotnet" (Assembly.GetExecutingAssembly().Location :: arguments)

    let inFolder (folder: string) (command: Command) : Command = { command with Folder = folder }

    let withVariable (name: string) (value: string) (command: Command) : Command =
        { command with
            Variables = command.Variables @ [ (name, value) ]
        }

    let start (command: Command) : Running =
        let info =
            ProcessStartInfo(
                command.Program,
                command.Arguments,
                WorkingDirectory = command.Folder,
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                StandardOutputEncoding = Encoding.UTF8,
                StandardErrorEncoding = Encoding.UTF8
            )

        for name, value in command.Variables do
            info.Environment[name] <- value

        let child = Process.Start info
        child.StandardInput.Close()
        new Running(command, child)

    let run (command: Command) : Finished =
        use running = start command
        running.Wait()

    /// Runs a command that must exit with status 0.
    let succeed (command: Command) : Finished =
        let finished = run command
        Expect.equal finished.ExitCode 0 $"The command succeeds. It printed:\n%s{finished.Output}\n%s{finished.Errors}"
        finished
