using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Patchers;

/// <summary>One call of <c>AddPatcher</c>.</summary>
internal sealed record PatcherRegistration(Type Type, object? ServiceKey, Action<EndpointSettings> Configure)
{
    /// <summary>What messages and telemetry call it, in the place of a route.</summary>
    public string Name => ServiceKey is null ? $"IPatcher<{Type.Name}>" : $"IPatcher<{Type.Name}> ({ServiceKey})";
}

/// <summary>The plans of the app's patchers. They are made together, at start-up or else on first use.</summary>
internal sealed class PatcherPlans
{
    private readonly Lazy<Dictionary<PatcherRegistration, PatcherPlan>> _plans;

    public PatcherPlans(IServiceProvider services, IEnumerable<PatcherRegistration> registrations) =>
        _plans = new(() => PlanAll(services, [.. registrations]));

    /// <exception cref="InvalidOperationException">One has a mistake.</exception>
    public IEnumerable<PatchPlan> All => _plans.Value.Values.Select(patcher => patcher.Plan);

    /// <exception cref="InvalidOperationException">One has a mistake.</exception>
    public PatcherPlan this[PatcherRegistration registration] => _plans.Value[registration];

    private static Dictionary<PatcherRegistration, PatcherPlan> PlanAll(
        IServiceProvider services,
        PatcherRegistration[] all
    )
    {
        var plans = new Dictionary<PatcherRegistration, PatcherPlan>();
        var lines = new List<string>();
        foreach (var registration in all)
        {
            var setupErrors = new List<string>();
            if (
                all.Count(other => other.Type == registration.Type && Equals(other.ServiceKey, registration.ServiceKey))
                > 1
            )
            {
                setupErrors.Add(
                    "It is registered more than once. Give each further set of rules a service key: AddPatcher<T>(serviceKey, …)."
                );
            }
            else if (PatcherPlan.Of(services, registration, setupErrors) is { } plan)
            {
                plans[registration] = plan;
            }

            lines.AddRange(setupErrors.Select(setupError => $"- {registration.Name}: {setupError}"));
        }

        return lines.Count == 0
            ? plans
            : throw new InvalidOperationException(
                string.Join(Environment.NewLine, ["These patchers are not configured correctly:", .. lines.Distinct()])
            );
    }
}
