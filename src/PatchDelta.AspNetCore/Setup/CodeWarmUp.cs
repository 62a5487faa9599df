using System.Reflection;
using System.Runtime.CompilerServices;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Has the JIT compile the packages' code, which is most of what a first request would wait for. It happens once in a
/// process, on a thread of its own. Start-up does not wait for it, since that would take longer than it saves.
/// </summary>
internal static class CodeWarmUp
{
    private const BindingFlags Declared = Accessors.Declared | BindingFlags.Static;

    /// <summary>Their work is planning and describing endpoints, not serving them.</summary>
    private static readonly string[] SkippedNamespaces =
    [
        "PatchDelta.AspNetCore.Setup",
        "PatchDelta.AspNetCore.Description",
    ];

    /// <summary>The compiler writes these for each record or async method, and hardly any is called.</summary>
    private static readonly HashSet<string> SkippedMethods =
    [
        "ToString",
        "PrintMembers",
        "Equals",
        "GetHashCode",
        "Deconstruct",
        "op_Equality",
        "op_Inequality",
        "get_EqualityContract",
        "SetStateMachine",
    ];

    private static readonly Lazy<Thread> Worker = new(StartWorker);

    public static void Start() => _ = Worker.Value;

    private static Thread StartWorker()
    {
        var worker = new Thread(Run) { IsBackground = true, Name = "PatchDelta warm-up" };
        worker.UnsafeStart();
        return worker;
    }

    private static void Run()
    {
        WarmUp.Attempt(SamplePatch.Run);
        WarmUp.Attempt(CompilePackages);
    }

    private static void CompilePackages()
    {
        var own = typeof(CodeWarmUp).Assembly;
        var packages = own.GetReferencedAssemblies().Where(IsPackage).Select(Assembly.Load).Prepend(own);
        foreach (var type in packages.SelectMany(package => package.GetTypes()).Where(MayServeRequests))
        {
            WarmUp.Attempt(() => Compile(type));
        }
    }

    private static bool IsPackage(AssemblyName assembly) =>
        assembly.Name?.StartsWith(nameof(PatchDelta), StringComparison.Ordinal) == true;

    private static void Compile(Type type)
    {
        MethodBase[] methods = [.. type.GetConstructors(Declared), .. type.GetMethods(Declared)];
        foreach (var method in methods.Where(IsWorthCompiling))
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle);
        }
    }

    private static bool MayServeRequests(Type type)
    {
        var hasCode = !type.ContainsGenericParameters && !type.IsSubclassOf(typeof(Delegate));
        return hasCode && !SkippedNamespaces.Contains(type.Namespace);
    }

    private static bool IsWorthCompiling(MethodBase method)
    {
        var hasCode = !method.IsAbstract && !method.ContainsGenericParameters;
        return hasCode && !SkippedMethods.Contains(method.Name);
    }
}
