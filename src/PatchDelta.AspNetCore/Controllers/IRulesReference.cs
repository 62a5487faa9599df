namespace PatchDelta.AspNetCore.Controllers;

/// <summary>A <see cref="PatchRulesAttribute{TRules}"/> of any type.</summary>
internal interface IRulesReference
{
    Type RulesType { get; }
}
