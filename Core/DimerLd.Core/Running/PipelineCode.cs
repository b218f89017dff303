using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Reflection.Emit;
using System.Security.Cryptography;
using System.Text;
using DimerLd.Core.Guides;
using DimerLd.Core.Learning;

namespace DimerLd.Core.Running;

/// <summary>
/// A digest of a pipeline's compiled code. A step of the user's own hides itself and all later steps from their list,
/// but not from this: it covers the instructions, the library calls and the captured numbers, guides and networks.
/// Names, texts and mutable variables are left out, since they change without changing the guide.
/// </summary>
/// <param name="Toolchain">The compiler and the library. Digests can be compared only if these are the same.</param>
/// <param name="Digest">The digest.</param>
internal sealed record PipelineCode(string Toolchain, string Digest)
{
    private const BindingFlags Own =
        BindingFlags.Public
        | BindingFlags.NonPublic
        | BindingFlags.Instance
        | BindingFlags.Static
        | BindingFlags.DeclaredOnly;

    private static readonly Dictionary<short, OpCode> Instructions = typeof(OpCodes)
        .GetFields()
        .Select(field => (OpCode)field.GetValue(null)!)
        .ToDictionary(code => code.Value);

    /// <param name="pipeline">The pipeline.</param>
    /// <param name="libraries">Assemblies whose functions count by name, and not by their code.</param>
    public static PipelineCode Of(Func<FeedbackState, FeedbackState> pipeline, Assembly[] libraries)
    {
        var reader = new Reader(libraries);
        reader.AddValue(pipeline);
        return new PipelineCode(
            string.Join(
                ", ",
                libraries.Select(library =>
                    $"{library.GetName().Name} {library.GetCustomAttribute<AssemblyFileVersionAttribute>()?.Version}"
                )
            ),
            Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(reader.Finish())), 0, 8)
        );
    }

    private sealed class Reader(Assembly[] libraries)
    {
        private readonly StringBuilder text = new();
        private readonly HashSet<Assembly> usersAssemblies = [];
        private readonly HashSet<object> seenFunctions = new(ReferenceEqualityComparer.Instance);
        private readonly List<MethodBase> methods = [];

        public string Finish()
        {
            // Reading a method adds those that it calls.
            for (int index = 0; index < methods.Count; index++)
            {
                AddBody(methods[index]);
            }

            return text.ToString();
        }

        public void AddValue(object? value)
        {
            switch (value)
            {
                case bool or int or long or float or double or Enum or Architecture:
                    Add(Convert.ToString(value, CultureInfo.InvariantCulture));
                    break;
                case Guide guide:
                    Add(new Step.WithGuide(guide).Name);
                    break;
                case Delegate function when seenFunctions.Add(function):
                    AddFunction(function.Method.DeclaringType, [function.Method], function.Target);
                    break;
                case not null when IsFSharp(value.GetType(), "FSharpFunc`2") && seenFunctions.Add(value):
                    AddFunction(value.GetType(), Invokers(value.GetType()), value);
                    break;
                case IEnumerable items when IsFSharp(value.GetType(), "FSharpList`1"):
                    items.Cast<object>().ToList().ForEach(AddValue);
                    break;
                case not null when IsRecord(value.GetType()):
                    AddFields(value);
                    break;
            }
        }

        private static bool IsFSharp(Type? type, string name) =>
            type is not null && (type.Name == name || IsFSharp(type.BaseType, name));

        // An F# record of settings. Those with a mutable field are state.
        private static bool IsRecord(Type type) =>
            type.CustomAttributes.Any(mark => mark.AttributeType.Name == "CompilationMappingAttribute")
            && type.GetProperties() is { Length: > 0 } properties
            && type.GetFields(Own).All(field => field.Name.EndsWith('@'))
            && !properties.Any(property => property.CanWrite);

        private static IEnumerable<MethodInfo> Invokers(Type type) =>
            type.GetMethods(Own).Where(method => method.Name == "Invoke").OrderBy(method => method.MetadataToken);

        // F# names a closure after its line.
        private static string WithoutLine(string name) => name.Split('@')[0];

        private void Add(string? word) => text.Append(word).Append(' ');

        private bool IsUsers(Type? type) =>
            type is not null
            && (
                usersAssemblies.Contains(type.Assembly)
                || type.Assembly.GetName().Name!.StartsWith("FSI-ASSEMBLY", StringComparison.Ordinal)
            );

        private void AddFunction(Type? type, IEnumerable<MethodBase> code, object? closure)
        {
            if (type is not null && !libraries.Contains(type.Assembly))
            {
                usersAssemblies.Add(type.Assembly);
            }

            code.ToList().ForEach(AddMethod);
            if (closure is not null)
            {
                AddFields(closure);
            }
        }

        private void AddFields(object owner)
        {
            FieldInfo[] fields = owner.GetType().GetFields(Own & ~BindingFlags.Static);
            foreach (FieldInfo field in fields.OrderBy(field => field.MetadataToken))
            {
                AddValue(field.GetValue(owner));
            }
        }

        private void AddMethod(MethodBase method)
        {
            Type? type = method.DeclaringType;
            if (!IsUsers(type))
            {
                Add($"{WithoutLine(type?.Name ?? "")}.{method.Name}");
                return;
            }

            // A script's top-level values are static properties.
            PropertyInfo? value = type!.GetProperties(Own).FirstOrDefault(property => property.GetMethod == method);
            if (value is not null && method.IsStatic)
            {
                AddValue(value.CanWrite || type.ContainsGenericParameters ? null : value.GetValue(null));
                return;
            }

            if (!methods.Contains(method))
            {
                methods.Add(method);
            }

            Add(FormattableString.Invariant($"#{methods.IndexOf(method)}"));
            if (method.IsConstructor)
            {
                Invokers(type).ToList().ForEach(AddMethod);
            }
        }

        private void AddField(FieldInfo field)
        {
            if (
                field is { IsStatic: true, IsInitOnly: true, DeclaringType.ContainsGenericParameters: false }
                && IsUsers(field.DeclaringType)
            )
            {
                AddValue(field.GetValue(null));
            }
        }

        private void AddBody(MethodBase method)
        {
            byte[] code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
            Type[] ofType = method.DeclaringType!.GetGenericArguments();
            Type[] ofMethod = method.IsGenericMethod ? method.GetGenericArguments() : [];
            for (int at = 0; at < code.Length;)
            {
                OpCode instruction = Instructions[code[at] == 0xFE ? (short)(0xFE00 | code[at + 1]) : code[at]];
                at += instruction.Size;
                int length = OperandLength(instruction.OperandType, code, at);
                Add(instruction.Name);
                switch (instruction.OperandType)
                {
                    case OperandType.InlineMethod:
                        AddMethod(method.Module.ResolveMethod(BitConverter.ToInt32(code, at), ofType, ofMethod)!);
                        break;
                    case OperandType.InlineField:
                        AddField(method.Module.ResolveField(BitConverter.ToInt32(code, at), ofType, ofMethod)!);
                        break;
                    case OperandType.InlineString or OperandType.InlineType:
                    case OperandType.InlineTok or OperandType.InlineSig:
                        break;
                    default:
                        Add(Convert.ToHexString(code, at, length));
                        break;
                }

                at += length;
            }
        }

        private static int OperandLength(OperandType operand, byte[] code, int at) =>
            operand switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + (4 * BitConverter.ToInt32(code, at)),
                _ => 4,
            };
    }
}
