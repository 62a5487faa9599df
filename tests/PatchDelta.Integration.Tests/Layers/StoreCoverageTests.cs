using System.Reflection;

namespace PatchDelta.Tests;

/// <summary>No behaviour is tested on one store alone by oversight.</summary>
[RunsOnce("It reads the tests' own types.")]
public class StoreCoverageTests
{
    private const BindingFlags OwnMethods =
        BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    private static readonly Type[] Types = typeof(StoreCoverageTests).Assembly.GetTypes();

    [Fact]
    public void Each_suite_runs_on_both_stores_or_says_why_not()
    {
        var overlooked = Types
            .Where(type => DeclaresTests(type) && !RunsAgainOnEfCore(type) && !HasReason(type))
            .ToList();

        Assert.True(
            overlooked.Count == 0,
            "Add these to EfCore/SharedCases.cs, or mark them [SqlStoreOnly], [EfCoreOnly] or [RunsOnce]: "
                + string.Join(", ", overlooked)
        );
    }

    [Fact]
    public void No_suite_that_runs_on_both_stores_is_marked_as_running_once() =>
        Assert.DoesNotContain(Types, type => HasReason(type) && RunsAgainOnEfCore(type));

    private static bool DeclaresTests(Type type) =>
        type.GetMethods(OwnMethods).Any(method => method.IsDefined(typeof(FactAttribute)));

    private static bool RunsAgainOnEfCore(Type suite) =>
        !suite.IsAssignableTo(typeof(IOnEfCore))
        && Types.Any(type => type.BaseType == suite && type.IsAssignableTo(typeof(IOnEfCore)));

    private static bool HasReason(Type suite) =>
        !string.IsNullOrWhiteSpace(suite.GetCustomAttribute<RunsOnceAttribute>(inherit: false)?.Reason);
}
